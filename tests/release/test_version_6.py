"""Files and pickles that hold E, Nn, labels or a workspace's unused variables still open."""

import json
import pickle

import pandas as pd
import pytest

import codingctl as cc
from codingctl._command.main import main
from tests.release import VERSION_6
from tests.release.test_pickled_names import LISTED, names_in
from tests.release.test_version_4 import assert_holds

MODEL = {"A": [[0, 1], [-2, -1]], "B": [0, 10], "C": [1, 0], "Q": 2, "R": 3, "Qc": 4, "Rc": 5}
MODEL |= {"E": [[2, 0], [1, 3]], "Nn": 0.5, "G": "B", "dt": 0.1}
STORED = (VERSION_6 / "problems.pickle").read_bytes()


def test_the_workspace_and_the_inputs_give_the_stored_problem():
    cost = pytest.approx(pickle.loads(STORED)["workspace"].lqg_cost, rel=1e-8)
    names = {"Q": "Qn", "R": "Rn", "Qc": "Q", "Rc": "R"}
    assert cc.Problem.from_file(VERSION_6 / "lab.mat", **names).lqg_cost == cost
    assert cc.Problem.from_file(VERSION_6 / "report_inputs.yaml").lqg_cost == cost


def test_stored_problems_keep_their_terms_labels_and_unused_variables():
    stored = pickle.loads(STORED)
    changed = stored["workspace"].replace(Rc=9)
    assert changed.lqg_cost == pytest.approx(
        cc.Problem.from_continuous(**MODEL | {"Rc": 9}).lqg_cost
    )
    report = cc.report(changed, 1, max_bits=1, max_period=1, runs=2, steps=10)
    assert "passed over:\n\nt\n" in str(report)
    weighted = stored["labelled"].replace(Qc=pd.Series({"vel": 1, "pos": 10}))
    assert weighted.Qc.diagonal().tolist() == [10, 1] and names_in(STORED) <= LISTED


def test_its_inputs_give_its_code_again(tmp_path):
    assert main(["report", str(VERSION_6 / "report_inputs.yaml"), "--out", str(tmp_path)]) == 0
    assert_holds(*(json.loads((each / "code.json").read_bytes()) for each in (tmp_path, VERSION_6)))
