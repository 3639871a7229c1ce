"""A stored report on a link still opens, and its inputs still give its payload."""

import json
import pickle

import pandas as pd
import pytest

from codingctl._command.main import main
from tests.release import VERSION_12


def assert_same_payloads(folder):
    now, then = (pd.read_csv(each / "payloads.csv") for each in (folder, VERSION_12))
    pd.testing.assert_frame_equal(now[list(then)], then, rtol=1e-3)


def test_a_pickled_report_is_whole(tmp_path):
    report = pickle.loads((VERSION_12 / "report.pickle").read_bytes())
    assert report.payload == 1 and report.problem.delay == pytest.approx(1.25)
    assert "own delay of 37 ms" in report.save(tmp_path).read_text(encoding="utf-8")
    assert_same_payloads(tmp_path)
    now, then = (json.loads((each / "code.json").read_text()) for each in (tmp_path, VERSION_12))
    assert (now["packing"], now["link"]) == (then["packing"], then["link"])


@pytest.mark.slow
def test_its_inputs_make_it_again(tmp_path):
    assert main(["report", str(VERSION_12 / "report_inputs.yaml"), "--out", str(tmp_path)]) == 0
    assert_same_payloads(tmp_path)
    then, now = ((each / "report_inputs.yaml").read_text() for each in (VERSION_12, tmp_path))
    assert set(then.splitlines()[1:]) <= set(now.splitlines())
