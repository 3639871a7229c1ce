"""Outputs that render in Jupyter and in the book, that nbval can compare, and that print."""

import base64
import io
from collections.abc import Callable, Mapping, Sequence
from typing import Any

import pandas as pd
from matplotlib.figure import Figure

from codingctl._base.errors import InputError
from codingctl._base.runtime.jupyter import running_kernel
from codingctl._display import export
from codingctl._display.formats import cells, markdown, number
from codingctl._display.plain import in_columns, plain, write

_DOTS_PER_INCH = 150
_GLUE_PREFIX = "application/papermill.record/"
# Columns that are displayed under a clearer name than the released one, which exports keep.
_DISPLAYED_NAMES = {"censored mean": "mean of escaped runs", "true mean": "actual mean"}


def say(*paragraphs: str) -> None:
    r"""Display Markdown paragraphs, so that a sentence can quote computed results.

    In a script they are printed as plain text.

    Examples
    --------
    >>> from codingctl.notebook import say
    >>> say(r"The saturation bound is $\zeta$ = **4**.")
    The saturation bound is ζ = 4.
    <BLANKLINE>
    """
    text = "\n\n".join(filter(None, paragraphs))
    if running_kernel():
        _publish({"text/markdown": text})
    elif text:
        write(plain(text))


def show(
    item: pd.DataFrame | Sequence[Mapping[str, Any]] | Figure,
    name: str | None = None,
    digits: int = 4,
    *,
    caption: str = "",
    alt: str = "",
    formats: Mapping[str, str | Callable[[Any], str]] | None = None,
) -> None:
    """Display a table or a figure, with its caption.

    In a script, a table is printed in aligned columns. For a figure only the caption is printed,
    and the figure is left open for ``matplotlib.pyplot.show()``.

    Parameters
    ----------
    item : DataFrame, list of dict, or matplotlib Figure
        A list has one dict per row. Cells are formatted by `number`, and the index is shown if it
        has a name. Columns with the library's names, such as ``zeta`` and ``J_I``, get typeset
        headings.
    name : str, optional
        Also save the item under this file name, in the folder given by the notebook's ``export``
        parameter.
    digits : int
        The number of significant digits for columns that have no format of their own.
    caption : str
        The caption, in Markdown.
    alt : str
        The alt text: a description of the figure for a reader who cannot see it.
    formats : dict, optional
        How to display some of the columns: for each, a `spec` of `number`, or a function that
        returns the text. The exported CSV file keeps their full precision.
    """
    if isinstance(item, Figure):
        if name:
            export.write_figure(name, item)
        _show_figure(item, caption, alt)
        return
    if isinstance(item, list | tuple) and all(isinstance(row, Mapping) for row in item):
        columns = dict.fromkeys(column for row in item for column in row)
        values = {
            column: pd.Series([row.get(column) for row in item], dtype=object) for column in columns
        }
        item = pd.DataFrame(values)
    if not isinstance(item, pd.DataFrame):
        raise InputError(
            f"item is a {type(item).__name__}. show takes a DataFrame, a list of dicts or a Figure."
        )
    shown = item.copy()
    for column, spec in (formats or {}).items():
        if column in item:
            shown[column] = [spec(v) if callable(spec) else number(v, spec) for v in item[column]]
    if name:
        export.write_table(name, item, str(digits), shown)
    item = shown.rename(columns=_DISPLAYED_NAMES)
    caption = caption and f"**Table.** {caption}"
    if item.columns.empty:
        say(caption, "It has no rows.")
    elif running_kernel():
        say(caption, markdown(item, str(digits)))
    else:
        say(caption)
        write(in_columns(*cells(item, str(digits))))


def show_html(html: str, otherwise: str) -> None:
    """Display a fragment of HTML, or the text `otherwise` where HTML cannot be rendered."""
    if running_kernel():
        _publish({"text/html": html, "text/markdown": otherwise})
    else:
        say(otherwise)


def glue(**texts: str) -> None:
    """Store strings under the given names, for other pages to quote with the ``glue:text`` role.

    It displays nothing. Unlike MyST-NB's own `glue`, it does not need Sphinx.
    """
    for name, text in texts.items() if running_kernel() else ():
        record = {"scrapbook": {"name": name, "mime_prefix": _GLUE_PREFIX}}
        _publish({f"{_GLUE_PREFIX}text/plain": repr(text)}, record)  # the role evaluates a literal


def _show_figure(figure: Figure, caption: str, alt: str) -> None:
    if not running_kernel():
        say(f"Figure, which plt.show() opens. {caption}")
        return
    from matplotlib import pyplot

    options = {"width": round(figure.get_figwidth() * 110), "alt": alt or plain(caption)}
    _publish({"image/png": _png(figure), "text/plain": "<figure>"}, {"image/png": options})
    pyplot.close(figure)  # or Jupyter would show it a second time
    if caption:
        say(f"**Figure.** {caption}")


def _publish(bundle: dict[str, str], metadata: dict[str, Any] | None = None) -> None:
    from IPython.display import display

    display(bundle, raw=True, metadata=metadata)


def _png(figure: Figure) -> str:
    from PIL import Image  # matplotlib depends on it

    drawn, packed = io.BytesIO(), io.BytesIO()
    figure.savefig(drawn, format="png", dpi=_DOTS_PER_INCH, facecolor="white")
    # A palette makes the stored notebooks a third of the size.
    image = Image.open(drawn).convert("RGB").quantize(256, Image.Quantize.MAXCOVERAGE)
    image.save(packed, "png", optimize=True)
    return base64.b64encode(packed.getvalue()).decode()
