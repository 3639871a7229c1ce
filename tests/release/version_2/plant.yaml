A: [0 1; 0 -1];
B: [0 10]'
C: [1 0]
D: 0
Q: 2
R: 3
Qc: 4
Rc: 5
G: B
H: C
N: [0.1; 0]
delay: 1
dt: 0.1
continuous_noise: true
continuous_cost: true
bits: 4
