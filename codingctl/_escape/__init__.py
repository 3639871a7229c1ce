"""The true mean time to the first saturation, by plain runs or by importance sampling."""
