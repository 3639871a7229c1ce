# The inputs of a report by codingctl 1.1.0
A: -1.0
B: 1.0
C:
  - [1.0]
  - [1.0]
  - [1.0]
Q: 1.0
R: 0.0001
Qc: 1.0
Rc: 0.001
delay: 37 ms
dt: 0.02
continuous_noise: true
continuous_cost: true
bit_rate: 1000.0
header_bits: 32
latency: 0.01
max_bytes: 3
min_dt: 0.0  # a default (0.0)
escape_time: 1000.0  # a default (1000.0)
percent: 0.1
rule: paper  # a default (paper)
max_bits: 3
max_period: 1
runs: 20
steps: 200
seed: 0  # a default (0)
