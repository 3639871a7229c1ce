import math

import pandas as pd
import pytest

import codingctl as cc
from codingctl._display import formats
from codingctl._display.export import plain_columns

TABLE = pd.DataFrame(
    {
        "zeta": [(1.0, 20.5), None],
        "cost": [313.0, math.inf],
        "gain, %": [cc.Estimate(2, 0.5), None],
    },
    pd.Index(["I", "a_b"], name="strategy"),
    dtype=object,
)


@pytest.mark.parametrize(
    ("value", "spec", "text"),
    [
        (313.0, "5", "313.00"),
        (12345.6, "5", "12346"),
        (123456.7, "5", "123460"),
        (1.23456e-7, "5", "1.2346e-7"),
        (99.96, "3", "100"),
        (1e5, "short", "1e5"),
        (12345.0, "short", "12345"),
        (2.1, "printed", "2.10"),
        (34.136, "printed", "34.136"),
        (325.0, "printed", "325"),
    ],
)
def test_numbers(value, spec, text):
    assert formats.number(value, spec) == text


def test_latex_escapes_text_and_keeps_mathematics():
    lines = formats.latex(TABLE).splitlines()
    assert lines[2] == r"strategy & $\zeta$ & cost & gain, \% \\"
    assert lines[4] == r"I & 1.0000, 20.500 & 313.00 & 2.00 $\pm$ 0.50 \\"
    assert lines[5] == r"a\_b & -- & $\infty$ & -- \\"


def test_csv_has_one_number_in_each_cell():
    assert plain_columns(TABLE).to_csv().splitlines() == [
        'strategy,zeta_1,zeta_2,cost,"gain, %","gain, %_stderr"',
        "I,1.0,20.5,313.0,2,0.5",
        "a_b,,,inf,,",
    ]
