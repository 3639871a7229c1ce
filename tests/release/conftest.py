# The saved notebooks are data for tests, and not for nbval to collect.
collect_ignore = ["version_1", "version_2"]
