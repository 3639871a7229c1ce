"""How likely a loop is to fail in a mission, and how long an outage it survives."""
