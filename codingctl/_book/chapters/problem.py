"""The sentence with which a saved `your_plant` opens."""

from codingctl._report.reading import describe

__all__ = ["describe"]
