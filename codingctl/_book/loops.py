"""The figure that a saved `your_plant` draws."""

from codingctl._report.tables import plot_rates

__all__ = ["plot_rates"]
