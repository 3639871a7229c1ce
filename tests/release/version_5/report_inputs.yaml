# The inputs of a report by codingctl 1.1.0
A: 1.0
B: 1.0
C: 1.0
Q: 1.0
R: 1.0
Qc: 1.0
Rc: 900000000000000.0
bits: 4
escape_time: 100000.0
percent: 5.0  # a default
rule: paper  # a default
max_bits: 4
max_period: 2
runs: 10
steps: 100
seed: 0  # a default
