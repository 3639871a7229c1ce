"""What every layer needs, and nothing about control or coding."""
