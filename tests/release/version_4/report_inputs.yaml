# The inputs of a report by codingctl 1.1.0
A:
  - [0.9, 0.2]
  - [0.0, 0.8]
B:
  - [0.0]
  - [1.0]
C:
  - [1.0, 0.0]
  - [0.0, 1.0]
Q: 1.0  # a default
R: 1.0  # a default
Qc: 1.0  # a default
Rc: 1000.0
delay: 1
bits: 2
escape_time: 1000.0  # a default
percent: 5.0  # a default
rule: paper  # a default
max_bits: 2
max_period: 2
runs: 40
steps: 600
seed: 0  # a default
