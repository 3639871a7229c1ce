import matplotlib
import pandas as pd
from hypothesis import given
from hypothesis import strategies as st
from matplotlib.figure import Figure

import codingctl as cc
from codingctl._display.export import figure_files, table_files


def test_a_pdf_embeds_truetype_fonts_whatever_the_readers_settings():
    figure = Figure()
    figure.subplots().set(xlabel=r"the bound, $\zeta$", yscale="log")
    with matplotlib.rc_context({"pdf.fonttype": 3}):
        pdf = figure_files("plot", figure)["plot.pdf"]
    assert b"/FontFile2" in pdf and b"/Type3" not in pdf


def test_rows_of_different_lengths_leave_cells_empty():
    table = pd.DataFrame({"words": [(5,), None, (4, 2)]})
    rows = table_files("table", table, "4")["table.csv"].splitlines()
    assert rows == [b"words_1,words_2", b"5,", b",", b"4,2"]


@given(st.floats(1e-200, 1e200))
def test_a_csv_keeps_every_digit(value):
    table = pd.DataFrame(
        [{"dropped, %": value, "zeta": (value,), "cost": cc.Estimate(value, value)}]
    )
    _, row = table_files("table", table, "4")["table.csv"].splitlines()
    assert list(map(float, row.split(b","))) == [value] * 4
