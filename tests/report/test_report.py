"""`Report`: its numbers, its text and its files."""

import json
import pickle
import re

import pandas as pd
import pytest

import codingctl as cc
from tests.report.conftest import QUICK


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir()}


def test_its_tables_are_those_of_the_librarys_own_calls(expensive_control):
    problem, tables = expensive_control.problem, expensive_control.tables
    rates = cc.compare_rates(problem, [1, 2], max_period=2, tracking=True)
    pd.testing.assert_frame_equal(tables["cost_against_bits"], rates.drop(columns="tracking"))
    assert tables["tracking"]["tracking"].tolist() == rates["tracking"].tolist()
    assert tables["summary"]["excess_cost"].to_dict() == rates.loc[2].to_dict()
    fewest = cc.fewest_bits(problem, 5, max_period=2, tracking=True)
    assert tables["summary"]["fewest bits"].to_dict() == fewest
    loop = expensive_control.code
    simulated = cc.simulate(problem, loop.strategy, loop.zeta, 1500, 60, seed=3)
    assert tables["bit_true_check"].loc["II", "cost"] == simulated.cost
    assert tables["summary"].loc["II", "measured excess"] == simulated.excess_cost


def test_the_answer_comes_first_and_only_what_was_left_out_is_a_default(expensive_control):
    text = str(expensive_control)
    assert text.index(expensive_control.recommendation) < text.index("What was understood") < 4000
    assert re.findall(r"(\w+) = \S+ \(default\)", text) == ["percent", "rule"]
    assert f"codingctl {cc.__version__} made this report, with seed 3" in text
    assert not re.findall(r".*(?:[$\\`]|\*\w|\bnan\b).*", text)


def test_its_sections_print_in_a_script(expensive_control, capsys):
    expensive_control.show("model")
    printed = capsys.readouterr().out.strip()
    assert "Rc = 1e5: the cost's weight" in printed and printed in str(expensive_control)
    with pytest.raises(cc.InputError, match="'answer' or 'link'"):
        expensive_control.show("modle")


def test_in_a_notebook_it_is_a_piece_of_a_page_that_styles_nothing_else(expensive_control):
    html = expensive_control._repr_html_()
    assert "<strong>use Strategy II</strong>" in html and "<img" in html
    assert not re.search("<(html|style|script)| id=", html)


def test_it_cannot_be_changed_and_survives_a_pickle(expensive_control):
    text = str(expensive_control)
    summary = expensive_control.tables["summary"]
    summary.loc["II", "cost"] = 0
    with pytest.raises(AttributeError):
        expensive_control.choice = "I"
    assert str(expensive_control) == str(pickle.loads(pickle.dumps(expensive_control))) == text


@pytest.mark.slow
def test_saving_again_gives_the_same_bytes_and_no_stale_code(expensive_control, pendulum, tmp_path):
    assert expensive_control.save(tmp_path / "fresh") == tmp_path / "fresh" / "report.html"
    pendulum.save(tmp_path / "used")
    expensive_control.save(str(tmp_path / "used"))
    assert contents(tmp_path / "used") == contents(tmp_path / "fresh")
    (tmp_path / "used" / "code_schedule.json").write_text("the reader's own")
    pendulum.save(tmp_path / "used")
    codes = {name: text for name, text in contents(tmp_path / "used").items() if "code" in name}
    assert codes.pop("code_schedule.json") == b"the reader's own"
    kinds = {name: json.loads(text)["kind"] for name, text in codes.items()}
    assert kinds == {"code.json": "predictive", "code_tracking.json": "tracking"}


@pytest.mark.parametrize("folder", [None, "", 3])
def test_save_needs_a_folder(expensive_control, folder):
    with pytest.raises(cc.InputError, match="folder must be a path"):
        expensive_control.save(folder)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"bits": None}, "bits"),
        ({"escape_time": 1}, "escape_time must be greater than 1"),
        ({"defaults": "Rc"}, "defaults must be a list"),
        ({"defaults": ["rc"]}, "Did you mean Rc"),
        ({"max_period": 12}, "A lower max_bits also helps"),
        ({"problem": "plant.yaml"}, "problem must be built like"),
    ],
)
def test_bad_arguments_are_refused(problem, options, message):
    with pytest.raises(cc.InputError, match=message):
        cc.report(**{"problem": problem, "bits": 3} | QUICK | options)
