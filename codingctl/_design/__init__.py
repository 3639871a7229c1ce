"""The families of codes, their saturation bounds, and the comparisons and searches over them."""
