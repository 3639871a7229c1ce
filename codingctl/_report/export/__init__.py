"""The files of a saved report."""
