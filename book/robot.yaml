# An invented two-wheeled balancing robot, for the chapter robot.ipynb.
# States: position (m), speed (m/s), tilt (rad) and tilt rate (rad/s).
A:
  - [0, 1, 0, 0]
  - [0, -29.7548, -13.5406, 1.33897]
  - [0, 0, 0, 1]
  - [0, 68.1899, 50.2935, -3.06854]
B: [0, 4.46322, 0, -10.2285]
C:
  - [1, 0, 0, 0]
  - [0, 0, 1, 0]
  - [0, 0, 0, 1]
dt: 0.02
delay: 2

# The process noise is a horizontal force on the body. Q and R are spectral densities.
G: [0, 0.225352, 0, 0.591549]
Q: 0.02
R: [2.0e-8, 5.0e-7, 2.0e-6]
continuous_noise: true
Qc: [100, 0, 400, 0]
Rc: 0.0625

output_names: [position, tilt, tilt rate]
output_units: [m, rad, rad/s]
input_names: [motor voltage]
input_units: [V]
