"""A program written against commit 5a63b1b gets the same numbers, and what it stored opens."""

import pickle
import re

import pandas as pd
import pytest

from codingctl._command.main import main
from tests.release import VERSION_5, program_5
from tests.release.test_pickled_names import LISTED, names_in
from tests.release.values import assert_as_recorded, read_record

RECORDED = read_record("results", VERSION_5)


@pytest.fixture(scope="module")
def results():
    return program_5.run()


@pytest.mark.slow
@pytest.mark.parametrize("name", RECORDED)
def test_the_result_is_the_released_one(results, name):
    assert_as_recorded(results[name], RECORDED[name])


def test_the_program_gives_every_flag_that_was_released():
    surface = (VERSION_5 / "public_surface.txt").read_text()
    released = set(re.findall(r"^codingctl report (\S+)", surface, re.MULTILINE))
    assert released - set(program_5.EVERY_FLAG.split()) == {"--help", "--export"}  # that is --out


def test_a_pickled_bound_is_whole():
    stored = (VERSION_5 / "bit_true_check.pickle").read_bytes()
    assert pickle.loads(stored)["true escape time"]["I"].at_least == 1e5
    assert names_in(stored) <= LISTED


@pytest.mark.slow
def test_its_inputs_give_its_columns_and_bounds_again(tmp_path):
    assert main(["report", str(VERSION_5 / "report_inputs.yaml"), "--out", str(tmp_path)]) == 0
    new, old = (pd.read_csv(each / "bit_true_check.csv") for each in (tmp_path, VERSION_5))
    assert list(new) == list(old)
    pd.testing.assert_series_equal(new.iloc[:, -1], old.iloc[:, -1])
