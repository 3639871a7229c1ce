# The inputs of a report by codingctl 1.1.0
A: -1.0
B: 1.0
C: 1.0
Q: 1.2
R: 1.0
Qc: 1.0
Rc: 1.0
dt: 0.5
