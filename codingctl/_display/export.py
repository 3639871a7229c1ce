"""Tables and figures as files, and the folder that a notebook's `export` parameter names."""

import io
from pathlib import Path

import matplotlib
import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from codingctl._base.errors import InputError
from codingctl._display.folders import replace_files
from codingctl._display.formats import latex
from codingctl._display.style import TRUETYPE
from codingctl._escape.lower_bound import LowerBound
from codingctl._simulation.estimate import Estimate

_folder: Path | None = None


def choose_folder(folder: Path | None) -> None:
    """Make the folder now, so that a bad path stops the run before the work and not after."""
    global _folder
    try:
        if folder is not None:
            folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(
            f"export is {str(folder)!r}, where no folder can be made: {error.strerror}."
        ) from None
    _folder = folder


def write_table(name: str, table: pd.DataFrame, digits: str, shown: pd.DataFrame) -> None:
    if _folder is not None:
        replace_files(_folder, table_files(name, table, digits, shown))


def write_figure(name: str, figure: Figure) -> None:
    if _folder is not None:
        replace_files(_folder, figure_files(name, figure))


def table_files(
    name: str, table: pd.DataFrame, digits: str, shown: pd.DataFrame | None = None
) -> dict[str, bytes]:
    csv = plain_columns(table).to_csv(index=any(table.index.names))
    tabular = latex(table if shown is None else shown, digits)
    return {f"{name}.csv": csv.encode(), f"{name}.tex": tabular.encode()}


def figure_files(name: str, figure: Figure) -> dict[str, bytes]:
    pdf = io.BytesIO()
    with matplotlib.rc_context(TRUETYPE):
        figure.savefig(pdf, format="pdf", metadata={"CreationDate": None})
    return {f"{name}.pdf": pdf.getvalue()}


def plain_columns(table: pd.DataFrame) -> pd.DataFrame:
    """Give standard errors, and each output's bound, columns of their own.

    So do lower bounds, after all the others, since a program may go by a column's place.
    """
    columns, lower_bounds = {}, {}
    for name, cells in table.items():
        # NumPy would write an array as text, with only eight digits.
        values = [tuple(cell.ravel()) if isinstance(cell, np.ndarray) else cell for cell in cells]
        if any(isinstance(value, LowerBound) for value in values):
            lower_bounds[f"{name}_at_least"] = [getattr(v, "at_least", None) for v in values]
            values = [None if isinstance(value, LowerBound) else value for value in values]
        if any(isinstance(value, Estimate) for value in values):
            columns[name] = [getattr(value, "value", value) for value in values]
            columns[f"{name}_stderr"] = [getattr(value, "stderr", None) for value in values]
        elif width := max((len(value) for value in values if isinstance(value, tuple)), default=0):
            for i in range(width):
                columns[f"{name}_{i + 1}"] = [
                    value[i] if i < len(value or ()) else None for value in values
                ]
        else:
            columns[name] = list(values)
    return pd.DataFrame(columns | lower_bounds, table.index, dtype=object)
