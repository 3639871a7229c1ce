"""The fast simulator, for a strategy on a perfect channel."""
