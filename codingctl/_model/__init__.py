"""The plant, its noises and its cost as a checked `Problem`, and the ways to build one."""
