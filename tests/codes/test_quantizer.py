import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

import codingctl as cc
from tests.tolerance import SIGMAS, assert_agrees

SAMPLES = 50_000
SLOW_SIGNAL = 0.3 + 0.2 * np.sin(np.arange(SAMPLES) / 50)


def test_levels_are_midrise_and_saturate():
    quantizer = cc.Quantizer(bits=2, zeta=4, dither="none")
    assert quantizer.quantize([-99, -4, -0.01, 0, 3.9, 4, 99]).tolist() == [-3, -3, -1, 1, 3, 3, 3]
    assert quantizer.quantize(99, saturate="false") == 99
    assert (quantizer.step, quantizer.noise_variance) == pytest.approx((2, 1 / 3))


@given(st.integers(1, 20), st.floats(1e-3, 1e3), st.floats(-1, 1))
def test_the_error_is_at_most_half_a_step_inside_the_range(bits, zeta, position):
    quantizer = cc.Quantizer(bits, zeta)
    y = np.full(20, position * (zeta - quantizer.step / 2))
    assert np.abs(quantizer.quantize(y) - y).max() <= quantizer.step / 2 * (1 + 1e-9)


@pytest.mark.parametrize("dither", ["uniform", "triangular"])
def test_theorem_2(dither):
    quantizer = cc.Quantizer(3, 4, dither)
    error = quantizer.quantize(SLOW_SIGNAL, seed=1) - SLOW_SIGNAL
    assert stats.kstest(error, stats.uniform(-0.5, 1).cdf).pvalue > 1e-3
    assert_agrees(cc.Estimate.from_samples(error**2), quantizer.noise_variance)
    pairs = [(error[1:], error[:-1]), (error, SLOW_SIGNAL), (error**2, SLOW_SIGNAL)]
    for first, second in pairs:
        assert abs(np.corrcoef(first, second)[0, 1]) < SIGMAS / np.sqrt(SAMPLES)


@pytest.mark.parametrize(("dither", "offset"), [("none", 0), ("uniform", 4)])
def test_theorem_2_needs_dither_and_room(dither, offset):
    y = SLOW_SIGNAL + offset
    error = cc.Quantizer(3, 4, dither).quantize(y) - y
    assert np.corrcoef(error, y)[0, 1] < -0.3


@pytest.mark.parametrize(
    ("arguments", "message"),
    [((0, 1), "bits"), ((3, 0), "zeta must be positive"), ((3, 1, "normal"), "'triangular'")],
)
def test_refusals(arguments, message):
    with pytest.raises(cc.InputError, match=message):
        cc.Quantizer(*arguments)
