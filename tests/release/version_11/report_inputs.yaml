# The inputs of a report by codingctl 1.1.0
A: -1.0
B: 1.0
C: 1.0
Q: 1.0
R: 1.0
Qc: 1.0
Rc: 1.0
dt: 0.5
bits: 4
escape_time: 1000.0  # a default (1000.0)
percent: 5.0  # a default (5.0)
rule: paper  # a default (paper)
max_bits: 4
max_period: 1
runs: 40
steps: 400
seed: 0  # a default (0)
mission: 1 h
risk: 0.01  # a default (0.01)
loss: 0.05
burst: 2.0
acknowledged: false  # a default (false)
bit_errors: 1e-06
ranges: [5.0]
input_limit: [20.0]
output_limit: [inf]
initial_state: [1.0]
other_plants: ["report_plant_1.yaml"]
name: "a tank"
output_names: ["level"]
output_units: ["m"]
