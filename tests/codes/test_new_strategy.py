"""A code that the library has never seen runs everywhere, by answering what it quantizes."""

import numpy as np
import pytest

import codingctl as cc
from tests.plants import two_output_problem
from tests.tolerance import assert_agrees


class HalfPredictive(cc.Strategy):
    """Quantize y − ½·C·x̂ = C·(error + ½·x̂) + v. The prediction x̂ is orthogonal to its error."""

    name = "half"

    def __init__(self, bits):
        object.__setattr__(self, "allocation", (bits,))

    def __repr__(self):
        return f"HalfPredictive({self.bits})"

    def with_another_bit(self):
        return HalfPredictive(self.bits + 1)

    def _subtracted(self, C):  # the earlier name of `subtracted`, which must still be honoured
        return C / 2

    def signal_covariance(self, state, prediction_error):
        return prediction_error + (state - prediction_error) / 4


PLANT, CODE = two_output_problem(), HalfPredictive(3)


def test_its_cost_lies_between_its_neighbours():
    table = cc.compare(PLANT, 3, strategies=[cc.predictive(3), CODE, cc.strategy_i(3)])
    assert (np.diff(table["cost"]) > 0).all()


def test_too_few_bits_names_the_fewest_that_do(problem):
    doubling = problem.replace(A=2)
    with pytest.raises(cc.InfeasibleError) as refusal:
        cc.design(doubling, HalfPredictive(1))
    fewest = refusal.value.fewest_bits
    assert cc.design(doubling, HalfPredictive(fewest)).cost >= cc.cost_floor(doubling, fewest)
    with pytest.raises(cc.InfeasibleError, match=rf"as in HalfPredictive\({fewest}\)"):
        cc.design(doubling, HalfPredictive(fewest - 1))


def test_the_analysis_agrees_with_the_bit_true_loop():
    loop = cc.design(PLANT, CODE, escape_time=1e6)
    result = cc.simulate(PLANT, CODE, loop.zeta, 500, 400, signals=True)
    assert_agrees(result.excess_cost, loop.excess_cost)
    signals = result.signals
    predictions = signals.estimate[:, :-1] @ (PLANT.A - PLANT.B @ PLANT.K).T
    squares = ((signals.y[:, 1:] - predictions @ PLANT.C.T / 2) ** 2).mean(axis=1)
    for measured, variance in zip(squares.T, loop.signal_variances[0], strict=True):
        assert_agrees(cc.Estimate.from_samples(measured), variance)


def test_the_codec_and_the_compiled_loop_send_the_same_messages():
    compiled = cc.simulate(PLANT, CODE, [2, 4], 200, runs=1, signals=True).signals
    np.testing.assert_array_equal(compiled.messages[0], cc.trace(PLANT, CODE, [2, 4], 200).messages)


def test_both_methods_find_the_same_escape_time():
    loop = (PLANT, CODE, cc.design(PLANT, CODE).zeta)
    assert_agrees(*(cc.escape_time(*loop, method=method) for method in ("importance", "direct")))
