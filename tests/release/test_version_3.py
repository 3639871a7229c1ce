"""A stored tracking code opens, and its ends still say and do what they did."""

import pickle

import numpy as np
import pytest

import codingctl as cc
from tests.release import VERSION_3

SETTINGS = {"steps": 200, "runs": 20, "seed": 1, "loss": 0.05, "bit_errors": 0.001}


@pytest.fixture
def stored():
    return pickle.loads((VERSION_3 / "tracking.pickle").read_bytes())


def replay(sensor, controller, outputs, delivered):
    words, inputs = [], []
    for y, earlier, now in zip(outputs, delivered[:-1], delivered[1:], strict=True):
        words.append(sensor([y], [earlier]))
        inputs.append(controller(np.where(now, words[-1], -1)))
    return np.vstack(words), np.vstack(inputs)


def test_a_stored_code_gives_the_same_words_and_inputs(stored):
    code = stored["code"]
    words, inputs = replay(
        code.sensor(1), code.controller(1), stored["outputs"], stored["delivered"]
    )
    np.testing.assert_array_equal(words, stored["words"])
    np.testing.assert_allclose(inputs, stored["inputs"], rtol=1e-8, atol=1e-12)


def test_ends_that_were_stored_in_mid_run_go_on(stored):
    ends = pickle.loads((VERSION_3 / "running_ends.pkl").read_bytes())
    words, inputs = replay(*ends, stored["outputs"][150:], stored["delivered"][150:])
    np.testing.assert_array_equal(words, stored["words"][150:])
    np.testing.assert_allclose(inputs, stored["inputs"][150:], rtol=1e-8, atol=1e-12)
    with pytest.raises(cc.InputError, match="whole numbers below"):
        ends[1](words[:1] + 99)


def test_a_stored_simulation_is_whole_and_comes_out_again(stored):
    code, then = stored["code"], stored["simulation"]
    now = cc.simulate_code(code.problem, code, **SETTINGS)
    assert (then.runs, then.steps, then.bits_per_step, then.diverged) == (20, 200, 4, 0)
    assert then.failed == 0 and then.signals is None and "diverged=0" in repr(then)
    assert now.warm_up == then.warm_up
    for name in ("cost", "excess_cost"):
        assert vars(getattr(now, name)) == pytest.approx(vars(getattr(then, name)), rel=1e-8)
