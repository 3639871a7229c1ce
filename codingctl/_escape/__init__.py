"""The mean time to the first saturation, by direct simulation or by importance sampling."""
