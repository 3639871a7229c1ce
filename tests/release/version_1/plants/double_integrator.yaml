# A double integrator with position and velocity measured.
# Laub 1979, example 1, as in the SLICOT benchmark collection CTDSX 1.1. The sample time is ours.
A:
  - [0, 1]
  - [0, 0]
B: [0, 1]
C:
  - [1, 0]
  - [0, 1]
dt: 0.1

# Ours, for the discrete model. A list is the diagonal, a number that multiple of the identity.
Q: [1.0e-4, 1.0e-2]
R: 1.0e-2
Qc: 1
Rc: 1
