"""Bit-true simulation: the workers, the results, two simulators, and the step-by-step `trace`."""
