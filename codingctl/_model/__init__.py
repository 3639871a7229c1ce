"""The reader's plant, noises and cost as a checked `Problem`, and the ways to build one. Nothing
here knows about bits.
"""
