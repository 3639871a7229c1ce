"""A stored report, its inputs, its codes and its notebook still open, and give the same again."""

import json
import pickle

import pandas as pd
import pytest

from codingctl._command.main import main
from tests.release import VERSION_4
from tests.release.notebooks import papermill, table_rows
from tests.release.test_pickled_names import LISTED, names_in

CODES = sorted(path.name for path in VERSION_4.glob("code*.json"))


def assert_holds(new, old):
    """Fail unless `new` has all that `old` has. It may have gained keys."""
    if isinstance(old, dict):
        for key in old.keys() - {"codingctl", "procedure"}:
            assert_holds(new[key], old[key])
    elif isinstance(old, list):
        for pair in zip(new, old, strict=True):
            assert_holds(*pair)
    else:
        assert new == (pytest.approx(old, rel=1e-6, abs=1e-9) if type(old) is float else old)


def assert_saved_as_then(folder):
    assert len(CODES) == 3
    for name in CODES:
        assert_holds(*(json.loads((each / name).read_bytes()) for each in (folder, VERSION_4)))
    for name in ("summary.csv", "tracking.csv"):
        pd.testing.assert_frame_equal(pd.read_csv(folder / name), pd.read_csv(VERSION_4 / name))


def test_a_pickled_report_is_whole(tmp_path):
    stored = (VERSION_4 / "report.pickle").read_bytes()
    report = pickle.loads(stored)
    assert report.choice == "I" and "default: Q = 1, R = 1 and Qc = 1." in report.recommendation
    page = report.save(tmp_path).read_text(encoding="utf-8")
    assert "a plant" in page and "A doubt." in page and "codingctl 1.1.0 made" in page
    assert_saved_as_then(tmp_path)
    assert names_in(stored) <= LISTED
    assert str(pickle.loads(pickle.dumps(report))) == str(report)


def test_its_inputs_make_it_again(tmp_path):
    assert main(["report", str(VERSION_4 / "report_inputs.yaml"), "--out", str(tmp_path)]) == 0
    assert_saved_as_then(tmp_path)


@pytest.mark.slow
def test_the_saved_notebook_gives_its_tables_and_files_again(tmp_path):
    saved = VERSION_4 / "your_plant.ipynb"
    rows, then = table_rows(papermill(saved, "", tmp_path)), table_rows(saved)
    # The first table and the last are now shown in percent. Their exports are unchanged.
    starts = [i - 1 for i, row in enumerate(then) if "--" in row]
    kept = then[starts[1] : starts[-1]]
    assert len(starts) == 5 and rows[rows.index(kept[0]) :][: len(kept)] == kept
    assert_saved_as_then(tmp_path / "results")
