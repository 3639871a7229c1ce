# The inputs of a report by codingctl 1.1.0
A:
  - [0.0, 1.0]
  - [-2.0, -1.0]
B:
  - [0.0]
  - [10.0]
C:
  - [1.0, 0.0]
Q: 2.0
R: 3.0
Qc: 4.0
Rc: 5.0
G: B
dt: 0.1
E:
  - [2.0, 0.0]
  - [1.0, 3.0]
Nn: 0.5
bits: 3
escape_time: 1000.0
percent: 5.0  # a default
rule: paper  # a default
max_bits: 3
max_period: 2
runs: 30
steps: 400
seed: 0  # a default
