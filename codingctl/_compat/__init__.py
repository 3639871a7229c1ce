"""What lets old pickles load and saved notebooks run. Only ``codingctl/__init__.py`` uses it."""
