"""The tracking code, which sends projections of the mismatch through zooming quantizers."""
