"""Read the state-space systems and transfer functions of python-control and SciPy."""
