"""What the helpers print in a script. nbval checks what they show in a kernel."""

import io
import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from matplotlib.figure import Figure

import codingctl as cc
from codingctl.notebook import (
    assert_close,
    design_each,
    glue,
    read_parameters,
    say,
    show,
    show_html,
)


def test_a_table_prints_in_columns(capsys):
    rows = [{"strategy": "I", "zeta": 9.15, "J_I": 11.3}, {"strategy": "III", "zeta": math.inf}]
    show(rows, caption=r"At $R_c$ = 100, by [the rule](escape_time.ipynb) for $1/\beta$.")
    assert capsys.readouterr().out.splitlines() == [
        "Table. At R_c = 100, by the rule for 1/β.",
        "",
        "strategy       ζ     J_I",
        "--------  ------  ------",
        "I         9.1500  11.300",
        "III            ∞       –",
        "",
    ]


def test_a_figure_prints_its_caption_and_is_exported(capsys, tmp_path):
    read_parameters({"export": str(tmp_path)})
    show(Figure(), "blank", caption="Nothing yet.")
    assert "Nothing yet." in capsys.readouterr().out
    assert (tmp_path / "blank.pdf").read_bytes().startswith(b"%PDF")


def test_an_export_keeps_every_digit_of_what_is_displayed_rounded(capsys, tmp_path):
    read_parameters({"export": str(tmp_path)})
    row = {"p": 1 / 3, "q": 2 / 3, "zeta": np.array([math.pi, math.e])}
    show([row], "table", formats={"p": ".2f", "q": lambda value: f"<{value:.0f}"})
    assert capsys.readouterr().out.splitlines()[2] == "0.33  <1  3.1416, 2.7183"
    assert "0.33 &" in (tmp_path / "table.tex").read_text()
    names, values = (tmp_path / "table.csv").read_text().splitlines()
    assert names == "p,q,zeta_1,zeta_2"
    assert list(map(float, values.split(","))) == [1 / 3, 2 / 3, math.pi, math.e]


def test_a_script_gets_no_markup(capsys):
    show_html("<b>sliders</b>", "This needs a **browser**.")
    glue(cost="11.3")
    assert capsys.readouterr().out == "This needs a browser.\n\n"


def test_a_terminal_without_greek_gets_the_letters_spelt(monkeypatch):
    monkeypatch.setattr("sys.stdout", out := io.TextIOWrapper(io.BytesIO(), encoding="ascii"))
    say(r"$\zeta$ = 4 ± 1")
    out.seek(0)
    assert out.read() == "zeta = 4 +/- 1\n\n"


def test_show_names_what_it_takes():
    with pytest.raises(cc.InputError, match=r"ndarray.*DataFrame"):
        show(np.eye(2))


@given(st.integers(-100, 100))
def test_agreement_does_not_depend_on_units(power):
    matrix = 10.0**power * np.array([[1, 0], [0, 0.5]])
    assert_close(matrix + 1e-7 * 10.0**power, matrix)
    with pytest.raises(AssertionError):
        assert_close(matrix * (1 + 1e-5), matrix)


@pytest.mark.parametrize(
    ("ours", "library"),
    [(math.nan, math.nan), (1, math.inf), (1, [1, 1]), ([], []), (1e-9, 0)],
    ids=str,
)
def test_what_does_not_count_as_agreement(ours, library):
    with pytest.raises(AssertionError):
        assert_close(ours, library)


def test_a_strategy_with_no_bound_is_named_and_left_out(capsys):
    doubling = cc.Problem(A=2, B=0.1, C=1, Q=1, R=1, Qc=1, Rc=1)
    designs = design_each(doubling, [cc.strategy_i(2), cc.strategy_ii(2)], 1000)
    assert list(designs) == ["II"]
    assert designs["II"].zeta == cc.design(doubling, cc.strategy_ii(2)).zeta
    assert "Schedule((2,)) is infeasible" in capsys.readouterr().out
    with pytest.raises(cc.InfeasibleError):
        design_each(doubling, [cc.strategy_i(2)], 1000)
