# A camera's calibration, in pixels, metres, degrees and seconds.
version: 1
image_width: 1280
image_height: 960
camera_name: camera
camera_matrix:
  rows: 3
  cols: 3
  data: [1061.5, 0.0, 642.25, 0.0, 1059.75, 476.5, 0.0, 0.0, 1.0]
distortion_model: plumb_bob
distortion_coefficients:
  rows: 1
  cols: 5
  data: [-0.15, 0.05, 0.001, -2.0e-05, 0.0]
rectification_matrix:
  rows: 3
  cols: 3
  data: [1.0, 0.0, 0.0, 0.0, 1.0, 0.0, 0.0, 0.0, 1.0]
projection_matrix:
  rows: 3
  cols: 4
  data: [1061.5, 0.0, 642.25, 0.0, 0.0, 1059.75, 476.5, 0.0, 0.0, 0.0, 1.0, 0.0]
mounting: {x: 0.15, y: -0.01, z: 0.35, roll: 0.5, pitch: 40.0, yaw: -1.0}
capture:
  sensor_size: [1640, 1232]
  scaler_crop: [0, 2, 3280, 2460]
  focus: 1.5
  exposure: 0.004
  gain: 4.0
  frame_rate: 10.0
  readout: 0.023
  latency: 0.03
