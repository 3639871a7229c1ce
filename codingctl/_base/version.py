"""The release's number, which a report records."""

VERSION = "1.1.0"
