"""A stored lower bound on an escape time still opens, and is exported as it was."""

import pickle

import pandas as pd

from codingctl._command.main import main
from tests.release import VERSION_5
from tests.release.test_pickled_names import LISTED, names_in


def test_a_pickled_bound_is_whole():
    stored = (VERSION_5 / "bit_true_check.pickle").read_bytes()
    assert pickle.loads(stored)["true escape time"]["I"].at_least == 1e5
    assert names_in(stored) <= LISTED


def test_its_inputs_give_its_columns_and_bounds_again(tmp_path):
    assert main(["report", str(VERSION_5 / "report_inputs.yaml"), "--out", str(tmp_path)]) == 0
    new, old = (pd.read_csv(each / "bit_true_check.csv") for each in (tmp_path, VERSION_5))
    assert list(new) == list(old)
    pd.testing.assert_series_equal(new.iloc[:, -1], old.iloc[:, -1])
