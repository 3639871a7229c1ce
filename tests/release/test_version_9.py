"""Pickles that name public paths, and codes with a test vector, still open and do the same."""

import json
import pickle

import numpy as np
import pytest

import codingctl as cc
from tests.release import VERSION_9
from tests.release.test_version_3 import replay
from tests.release.test_version_4 import assert_holds
from tests.report.from_json import assert_passes_its_test_vector, load

NAMES = ["II", "predictive", "tracking"]
SETTINGS = {"steps": 30, "runs": 12, "seed": 1, "loss": 0.2, "burst": 3, "bit_errors": 0.01}
SETTINGS |= {"warm_up": 5, "input_limit": 1.5, "output_limit": 4.5, "signals": True}
OUTPUTS, DELIVERED = np.sin(np.arange(12.0))[:, None], np.arange(13) % 5 < 4


@pytest.fixture
def stored():
    return pickle.loads((VERSION_9 / "results.pickle").read_bytes())


@pytest.mark.parametrize("name", NAMES)
def test_a_stored_design_gives_its_stored_file(stored, name):
    text = (VERSION_9 / f"code_{name}.json").read_text(encoding="utf-8")
    assert_passes_its_test_vector(load(text))
    then, now = json.loads(text), stored["designs"][name].to_dict()
    # Its noise comes from a matrix square root, whose signs may differ between machines.
    assert then.pop("test_vector").keys() <= now["test_vector"].keys()
    del then["description"]
    assert_holds(now, then)


def test_a_stored_simulation_is_whole_and_comes_out_again(stored):
    code, then = stored["designs"]["II"], stored["simulation"]
    now = cc.simulate_code(code.problem, code, **SETTINGS)
    assert 0 < then.failed == now.failed < then.runs
    assert vars(now.cost_of_survivors) == pytest.approx(vars(then.cost_of_survivors), rel=1e-8)
    for name in ("run_costs", "failure_steps", "state_rms", "input_rms", "output_rms"):
        np.testing.assert_allclose(getattr(now, name), getattr(then, name), rtol=1e-8)
    for name, signal in vars(then.signals).items():
        np.testing.assert_allclose(getattr(now.signals, name), signal, rtol=1e-8, atol=1e-12)


def test_a_stored_report_is_whole(stored, tmp_path):
    report = stored["report"]
    assert "predictive" in report.save(tmp_path).read_text(encoding="utf-8")
    assert json.loads((tmp_path / "code.json").read_bytes())["cost"] == report.code.cost
    assert report.code.problem.lqg_cost == stored["designs"]["II"].problem.lqg_cost


@pytest.mark.parametrize("name", NAMES)
def test_ends_that_were_stored_in_mid_run_go_on(stored, name):
    code = stored["designs"][name]
    ends = pickle.loads((VERSION_9 / "running_ends.pkl").read_bytes())[name]
    words, inputs = replay(code.sensor(1), code.controller(1), OUTPUTS, DELIVERED)
    later_words, later_inputs = replay(*ends, OUTPUTS[5:], DELIVERED[5:])
    np.testing.assert_array_equal(later_words, words[5:])
    np.testing.assert_allclose(later_inputs, inputs[5:], rtol=1e-8, atol=1e-12)
