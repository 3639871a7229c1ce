"""A stored report for a mission still opens, and its inputs still give its design."""

import pickle

import pandas as pd
import pytest

from codingctl._command.main import main
from tests.release import VERSION_11

EXPORTS = ("summary.csv", "rms.csv")


def test_a_pickled_report_is_whole(tmp_path):
    report = pickle.loads((VERSION_11 / "report.pickle").read_bytes())
    assert "m for level" in report.recommendation and report.failure_probability.value < 0.01
    assert "a tank" in report.save(tmp_path).read_text(encoding="utf-8")
    for name in EXPORTS:
        then = pd.read_csv(VERSION_11 / name)
        pd.testing.assert_frame_equal(pd.read_csv(tmp_path / name)[list(then)], then)


@pytest.mark.slow
def test_its_inputs_make_it_again(tmp_path, capsys):
    assert main(["report", str(VERSION_11 / "report_inputs.yaml"), "--out", str(tmp_path)]) == 0
    printed = capsys.readouterr().out
    assert "--risk 0.01" in printed and "1 other" in printed and "7,200 steps" in printed
    assert "a tank" in (tmp_path / "report.html").read_text(encoding="utf-8")
    now, then = (pd.read_csv(each / "summary.csv", index_col=0) for each in (tmp_path, VERSION_11))
    pd.testing.assert_series_equal(now["cost"], then["cost"].drop("mine"))
