# A state that doubles at every step: the usual first example of control over a limited channel.
# The model is in discrete time, so it has no dt.
A: 2
B: 0.1
C: 1
Qc: 1
Rc: 1

# The values below are our own choice, and apply to the discrete-time model.
# A list gives the diagonal of a matrix, and a number gives that multiple of the identity.
Q: 1
R: 1
