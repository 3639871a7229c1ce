# Four water tanks, at the nonminimum-phase operating point. Johansson, The quadruple-tank process,
# IEEE Transactions on Control Systems Technology 8(3), 2000. The figures come from later code
# that cites it. The sample time is ours.
A:
  - [-0.015873015873015872, 0, 0.02564102564102564, 0]
  - [0, -0.01098901098901099, 0, 0.017857142857142856]
  - [0, 0, -0.02564102564102564, 0]
  - [0, 0, 0, -0.017857142857142856]
B:
  - [0.048221428571428575, 0]
  - [0, 0.03495625]
  - [0, 0.07755]
  - [0.05593125000000001, 0]
C:
  - [0.5, 0, 0, 0]
  - [0, 0.5, 0, 0]
dt: 5

# Ours, for the discrete model. A list is the diagonal, a number that multiple of the identity.
Q: 1.0e-2
R: 1.0e-3
Qc: [0.25, 0.25, 0, 0]
Rc: 1
