import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure

import codingctl as cc
from codingctl import plots
from tests.simulation.codes import Sign


def test_each_code_is_drawn_in_its_own_colour_with_gaps_where_it_is_infeasible(problem):
    table = cc.compare_rates(problem.replace(A=2), [3, 2], max_period=2)
    ax = plots.cost_against_bits(table, Figure().subplots())
    lines = {line.get_label(): line for line in ax.lines}
    assert len({line.get_color() for line in ax.lines}) == len(lines) == 6
    np.testing.assert_array_equal(lines["I"].get_ydata(), [np.nan, table.loc[3, "I"]])
    assert lines["II"].get_color() == plots.style(cc.strategy_ii(7))["color"]
    assert "bits per sample" in ax.get_xlabel() and "excess cost" in ax.get_ylabel()


def test_codes_that_it_has_never_heard_of_get_styles_of_their_own(problem):
    table, mine = cc.compare_rates(problem, [2, 3]), ["sign", "IV", "mine", "yours", 7]
    for name in mine:
        table[name] = pd.Series({3: 0.5})
    lines = plots.cost_against_bits(table, Figure().subplots()).lines
    assert [line.get_label() for line in lines[6:]] == list(map(str, mine))
    assert len({line.get_color() for line in lines}) == 11
    assert plots.style(Sign()) == plots.style("sign")
    assert plots.style("sign")["color"] == lines[6].get_color()


def test_a_design_has_its_strategys_style(problem):
    assert plots.style(cc.design(problem, cc.strategy_ii(3))) == plots.style("II")


def test_what_has_no_name_is_refused():
    with pytest.raises(cc.InputError, match="Give a code"):
        plots.style(None)


def test_a_table_that_is_not_of_costs_by_bits_is_refused(problem):
    labelled = cc.compare_rates(problem, [2], max_period=1).assign(note="mine")
    for table in (labelled, cc.compare_codes(problem, [Sign()], 2, 2, warm_up=0)):
        with pytest.raises(cc.InputError, match="a row for each number of bits"):
            plots.cost_against_bits(table)
