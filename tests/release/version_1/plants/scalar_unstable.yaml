# A state that doubles at every step: the usual first example of control over a limited channel.
# It is already discrete.
A: 2
B: 0.1
C: 1
Qc: 1
Rc: 1

# Ours, for the discrete model. A list is the diagonal, a number that multiple of the identity.
Q: 1
R: 1
