"""What can be computed without simulating: the cost and statistics of the unsaturated loop at a
given bound, its ergodicity, and the floor under every code.
"""
