"""Read a model from a YAML or JSON file, or from a NumPy or MATLAB workspace."""
