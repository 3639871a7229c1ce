"""What a code is, the channel between its two ends, and a folder for each family of codes."""
