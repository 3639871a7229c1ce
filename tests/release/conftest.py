# The saved notebook is data for a test, and not one for nbval to collect.
collect_ignore = ["version_1"]
