"""The `codingctl` command."""
