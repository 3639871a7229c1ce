"""Choices made for the reader: a bound by the paper's rule or by calibration, and the comparisons
and searches that choose a strategy or a rate.
"""
