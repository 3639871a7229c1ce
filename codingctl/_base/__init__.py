"""What every layer needs, and nothing about control or coding: errors, limits, the reading of
arguments, linear algebra, Riccati and Lyapunov equations, and random streams.
"""
