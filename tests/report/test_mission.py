"""A report for a mission: what it recommends holds in runs of its own, and it says when not."""

import json
import pickle
import re

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import codingctl as cc
from codingctl._base.arguments.durations import as_steps
from codingctl._command.main import main
from tests.book.sources import BOOK
from tests.release.test_pickled_names import names_in
from tests.report.conftest import QUICK
from tests.simulation.test_mission import Fuse, HiddenState

ROBOT = cc.Problem.from_file(BOOK / "robot.yaml")
LINK = {"loss": 0.03, "burst": 3, "input_limit": 12, "output_limit": [np.inf, 0.8, np.inf]}
MILD = cc.Problem(A=1.1, B=1, C=1, Q=1, R=1, Qc=1, Rc=1)
BRIEF = QUICK | {"max_period": 1, "steps": 600}
slow = pytest.mark.slow


def reference(problem):
    """Strategy I with so many bits, and so wide a range, that it stands for no quantizer."""
    strategy = cc.strategy_i(32)
    return cc.analyze(problem, strategy, 1e4 * cc.design(problem, strategy).bounds)


def measured(problem, code, steps, runs, **conditions):
    """Return the share of runs that fail, and the percentage above the unquantized loop's cost."""
    ours, exact = (
        cc.simulate_code(problem, each, steps, runs, 99, acknowledged=False, **conditions)
        for each in (code, reference(code.problem))
    )
    cost, base = (problem.lqg_cost + run.excess_of_survivors.value for run in (ours, exact))
    return ours.failed / runs, 100 * (cost / base - 1)


@pytest.fixture(scope="module")
def lossy():
    labels = {"output_names": ["level"], "output_units": "m", "name": "a tank"}
    own = {"I": cc.analyze(MILD, cc.strategy_i(6), 2)}
    return cc.report(MILD, 6, mission=5000, loss="5%", burst=2, codes=own, **labels, **BRIEF)


@slow
def test_the_simplest_code_spends_the_target_on_range_and_holds(lossy):
    assert lossy.choice == "I"
    assert lossy.code.zeta > 3 * cc.design(MILD, cc.strategy_i(6)).zeta
    failed, percent = measured(MILD, lossy.code, 5000, 300, loss=0.05, burst=2)
    assert failed <= 0.01 and 2.5 < percent < 5
    reported = lossy.tables["summary"].loc["I", "percent over unquantized"]
    assert reported.value == pytest.approx(percent, abs=0.3 + 4 * reported.stderr)
    assert lossy.failure_probability.value + 2 * lossy.failure_probability.stderr <= 0.01


@slow
def test_the_modulo_code_and_the_readers_compete(lossy):
    summary = lossy.tables["summary"]
    assert summary.loc["modulo", "check"] == "passed"
    assert summary.loc["I (yours)", "check"] == "failed"
    assert "your code “I (yours)” (risk" in lossy.recommendation


@slow
def test_the_longest_outage_is_survived_and_a_much_longer_one_is_not(lossy):
    def failures(length):
        lost = [False] * 50 + [True] * length + [False] * 600
        return cc.simulate_code(MILD, lossy.code, len(lost), 400, 7, warm_up=0, loss=lost).failed

    assert failures(lossy.longest_outage) <= 12 and failures(2 * lossy.longest_outage) > 100


@slow
def test_the_page_has_the_readers_names_and_marks_the_defaults(lossy):
    text = lossy.recommendation
    assert f"±{lossy.code.zeta:g} m for level. These are ranges of the measured output" in text
    assert "a mission of 5,000 steps" in text and "1% (the default)" in text
    assert "the sensor gets no acknowledgements" in text
    assert {"risk", "acknowledged"} <= lossy.defaults and "mission" not in lossy.defaults
    assert '<tr class="marked"><th scope="row" class="l">Strategy I<' in lossy._repr_html_()
    assert not re.search(r"\bnan\b|None", str(lossy))


@slow
def test_the_rms_is_that_of_the_bench(lossy):
    rms = lossy.tables["rms"]
    assert list(rms.index) == ["level (m)", "input"]
    for column, code in {"design": lossy.code, "unquantized": reference(MILD)}.items():
        run = cc.simulate_code(MILD, code, 600, 200, 5, loss=0.05, burst=2)
        np.testing.assert_allclose(rms[column], [*run.output_rms, *run.input_rms], rtol=0.04)


@slow
def test_it_survives_a_pickle_that_names_nothing_private(lossy, tmp_path):
    stored = pickle.dumps(lossy)
    assert not [name for name in names_in(stored) if re.search(r"[. ]_", name)]
    assert str(pickle.loads(stored)) == str(lossy)
    lossy.save(tmp_path)
    assert json.loads((tmp_path / "code.json").read_bytes())["bounds"] == [lossy.code.zeta]


@slow
@pytest.mark.parametrize("bits", [5, 8])
def test_the_robot_stays_up(bits):
    sizes = QUICK | {"runs": 200, "steps": 2000}
    report = cc.report(ROBOT, bits, mission="5 min", **LINK, **sizes)
    assert report.choice == {5: "modulo", 8: "I"}[bits]
    failed, percent = measured(ROBOT, report.code, 15_000, 250, **LINK)
    assert failed <= 0.01 + 2 * np.sqrt(0.01 / 250) and percent < 5
    assert re.search(r"survives is 0\.\d+ s \(\d\d packets\)", report.recommendation)


@slow
def test_an_unstable_plant_gets_a_mission_unless_it_gets_an_escape_time():
    problem = cc.Problem.from_file(BOOK / "plants" / "scalar_unstable.yaml")
    report, narrow = cc.report(problem, 5, **QUICK), cc.report(problem, 5, 1000, **QUICK)
    assert {"mission", "risk"} <= report.defaults
    assert "the default mission of 1,000,000 steps" in report.recommendation
    assert cc.simulate(problem, report.code, steps=500_000, runs=500).diverged <= 3

    assert narrow.code.zeta == cc.design(problem, cc.predictive(5)).zeta
    assert narrow.failure_probability is None
    lasting = int(re.search(r"runs of up to ([\d,]+) steps", str(narrow))[1].replace(",", ""))
    diverged = cc.simulate(problem, narrow.code, steps=500_000, runs=500).diverged
    assert 0.001 < diverged / 500 * lasting / 500_000 < 0.02


@slow
def test_the_ranges_cover_a_step_in_the_set_point_and_what_was_asked():
    step = [1, 0, 0, 0]
    report = cc.report(ROBOT, 10, mission=1e4, initial_state=step, ranges=[0, 3, 0], **BRIEF)
    assert report.code.bounds[0] > 1 and report.code.bounds[1] >= 3
    run = cc.simulate_code(ROBOT, report.code, 50, 20, warm_up=200, initial_state=step)
    assert run.output_rms[0] < 0.1


@slow
def test_a_hopeless_link_is_blamed_and_each_remedy_works():
    conditions = {"loss": 0.1, "burst": 4, "input_limit": 3}
    report = cc.report(MILD, 8, mission=3000, **conditions, **BRIEF)
    text = report.recommendation
    assert report.choice is None and "even the unquantized loop exceeds" in text
    limit = float(re.search(r"an input_limit of ±([\d.]+)", text)[1])
    failures = [
        cc.simulate_code(MILD, reference(MILD), 3000, 300, **conditions | change).failed
        for change in ({}, {"input_limit": limit})
    ]
    assert failures[0] > 12 and failures[1] <= 6


@slow
def test_a_short_mission_is_not_judged_by_what_comes_after_it():
    report = cc.report(MILD, 8, mission=20, input_limit=0.5, **BRIEF)
    assert cc.simulate_code(MILD, report.code, 600, 60, input_limit=0.5).failed > 10
    assert report.tables["rms"].to_numpy().max() < 10
    assert "may not yet count as failed" in report.recommendation


@slow
def test_a_design_must_hold_on_the_other_plants():
    noisier, alone = MILD.replace(Q=400), cc.report(MILD, 5, **BRIEF).code
    assert cc.simulate_code(noisier, alone, 1000, 100).failed > 10
    both = cc.report(MILD, 8, other_plants={"noisy": noisier}, codes=[alone], **BRIEF)
    assert cc.simulate_code(noisier, both.code, 1000, 100).failed == 0
    assert both.tables["summary"].loc["I (yours)", "check"] == "failed"
    text = cc.report(MILD, 2, other_plants=[MILD.replace(B=-1)], **BRIEF).recommendation
    assert "plant 1 of other_plants" in text and "lacks robustness" in text


@slow
def test_a_readers_code_is_recommended_only_if_it_is_shown_to_be_safe(tmp_path):
    problem = MILD.replace(A=0.1, Rc=100)  # where hardly any control is nearly the best
    codes = {"fuse": Fuse(1000), "hidden": HiddenState(1)}
    report = cc.report(problem, 1, bit_errors=0.5, ranges=1e4, codes=codes, percent=1, **BRIEF)
    summary = report.tables["summary"]
    assert summary.loc["fuse", "check"] == "passed" and summary.loc["hidden", "check"] == "failed"
    assert "“hidden” (its runs show only a risk" in report.recommendation
    report.save(tmp_path)


@slow
def test_its_inputs_make_the_same_page_again(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "models").mkdir()
    (tmp_path / "models" / "heavy.yaml").write_text("B: 0.9\n")
    (tmp_path / "models" / "cart.yaml").write_text(
        "A: -1\nB: 1\nC: [1; 1]\nQ: 1\nR: 1\nQc: 1\nRc: 1\ndt: 0.1\nmission: 2 min\n"
        "output_limit: [.inf, 40]\nother_plants: [heavy.yaml]\noutput_names: [left, right]\n"
    )
    sizes = "--bits 3 --max-bits 1 --max-period 1 --runs 40 --steps 400"
    assert main(["report", "--acknowledged", "models/cart.yaml", *sizes.split()]) == 0
    assert main(["report", "results/report_inputs.yaml", "--out", "again"]) == 0
    first, second = (
        {p.name: p.read_bytes() for p in (tmp_path / f).iterdir()} for f in ("results", "again")
    )
    assert first == second and "report_plant_1.yaml" in first
    assert all(words in first["report.html"] for words in (b"cart.yaml", b"2 min (1,200 steps)"))


@pytest.mark.parametrize(
    ("conditions", "message"),
    [
        ({"mission": "5 min"}, "no sample time dt"),
        ({"mission": "5 m"}, "unit is not known"),
        ({"mission": -1}, "mission must be greater than 0"),
        ({"mission": "soon"}, "mission"),
        ({"risk": 1}, "0.01 for 1%"),
        ({"risk": 1e-40}, "too small to estimate"),
        ({"loss": 3}, "loss must be a probability"),
        ({"loss": [0, 1, 1, 0]}, "values that fit it are loss=0.5 and burst=2"),
        ({"loss": 1}, "no packet would arrive"),
        ({"loss": "150%"}, "but it is 1.5"),
        ({"burst": 3}, "loss is not"),
        ({"acknowledged": "maybe"}, "acknowledged must be true or false"),
        ({"ranges": [1, 2]}, "ranges has shape"),
        ({"ranges": -1}, "Ranges are symmetric"),
        ({"input_limit": 0}, "input_limit must be positive"),
        ({"initial_state": [1, 2]}, "initial_state has shape"),
        ({"other_plants": [ROBOT]}, r"has \(inputs, outputs\) = \(1, 3\)"),
        ({"other_plants": [3]}, "must list problems or their files"),
        ({"other_plants": "missing.yaml"}, "cannot be read"),
        ({"codes": [cc.design(MILD, cc.strategy_i(4))]}, "sends 4 bits a step"),
        ({"codes": ["I"]}, "code must be a design"),
        ({"output_names": "left, right"}, "has 2 items, but the plant has 1 output"),
    ],
    ids=str,
)
def test_bad_conditions_are_refused_before_any_work(conditions, message, monkeypatch):
    monkeypatch.delattr("codingctl._report.report.investigate")
    with pytest.raises(cc.InputError, match=message):
        cc.report(MILD, 3, **conditions)


UNITS = {"ms": 0.001, "s": 1, "seconds": 1, "min": 60, "Hours": 3600, "d": 86_400}


@given(st.integers(1, 10**6), st.sampled_from(list(UNITS)), st.sampled_from(["", " "]))
def test_a_time_is_a_whole_number_of_steps(amount, unit, space):
    steps = as_steps("mission", f"{amount}{space}{unit}", dt=0.001)
    assert steps == round(amount * UNITS[unit] * 1000)
    assert (
        as_steps("mission", f"{amount} steps", None) == as_steps("", f"{amount}e0", None) == amount
    )
