# The saved notebooks are data for tests, and not for nbval to collect.
collect_ignore_glob = ["version_*"]
