"""Read and check what a caller gives: numbers, flags, choices, matrices, and text for them."""
