"""The look of the book's figures, as matplotlib settings."""

from typing import Any

# IEEE's checks refuse matplotlib's default, which is Type 3 fonts.
TRUETYPE: dict[Any, Any] = {"pdf.fonttype": 42, "ps.fonttype": 42}

STYLE: dict[Any, Any] = {
    **TRUETYPE,
    "figure.figsize": (5.4, 3.4),
    "figure.constrained_layout.use": True,
    "figure.facecolor": "white",
    "font.size": 11,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.grid": True,
    "axes.axisbelow": True,
    "axes.titlelocation": "left",
    "axes.titlesize": 11,
    # Colours are kept for the strategies, so that each means one thing throughout.
    "axes.prop_cycle": "cycler(color=['0.15', '0.45'])",
    "grid.alpha": 0.25,
    "legend.frameon": False,
    "legend.fontsize": 10,
    "lines.markersize": 5,
}
