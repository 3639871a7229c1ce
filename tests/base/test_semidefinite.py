"""A covariance that was copied with few digits is mended, and a wrong one is not."""

import warnings

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import codingctl as cc
from codingctl._base.arguments.semidefinite import as_semidefinite

MOTOR = {"A": "[0 1; 0 -1]", "B": "[0; 10]", "C": "[1 0]", "R": 1, "Qc": 1, "Rc": 1, "dt": 0.1}
ROUNDED = [[0.0023, 0.046], [0.046, 0.9056]]


@pytest.mark.parametrize(
    "Q",
    [ROUNDED, np.float32(ROUNDED), "[0.0023 0.0460; 0.0460 0.9056]", "0.1*[.023 .46;.46 9.056]"],
)
def test_a_rounded_covariance_becomes_the_nearest_semidefinite_one(Q):
    with pytest.warns(UserWarning, match="Q is slightly indefinite") as caught:
        problem = cc.Problem.from_continuous(**MOTOR, Q=Q)
    assert [warning.filename for warning in caught] == [__file__]
    values, vectors = np.linalg.eigh(ROUNDED)
    np.testing.assert_allclose(problem.Q, values[1] * np.outer(*[vectors[:, 1]] * 2), 1e-6)
    assert problem.lqg_cost == pytest.approx(5.715, abs=1e-3)
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        np.testing.assert_array_equal(problem.replace(Rc=2).Q, problem.Q)


@pytest.mark.filterwarnings("ignore:Q is slightly")
def test_lost_trailing_zeros_do_not_loosen_the_repair():
    Q = np.array([[0.0001, 0.012], [0.012, 1]])
    assert np.abs(as_semidefinite("Q", Q, 2, "states") - Q).max() < 5e-5


@pytest.mark.filterwarnings("ignore:Q is slightly")
def test_a_small_variance_survives_the_repair_beside_a_huge_one():
    Q = np.array(
        [
            [1.3346e-11, -1.4257e-10, 7.1669e-02],
            [-1.4257e-10, 1.5230e-09, -7.6563e-01],
            [7.1669e-02, -7.6563e-01, 3.8488e08],
        ]
    )
    np.testing.assert_allclose(as_semidefinite("Q", Q, 3, "states"), Q, rtol=1e-4)


@pytest.mark.filterwarnings("ignore:Q is slightly")
@pytest.mark.parametrize(("style", "spread"), [(".4f", 0), (".2f", 0), (".3g", 4), (".4e", 8)])
@given(seed=st.integers(0, 10**6), size=st.integers(2, 8))
def test_any_singular_covariance_survives_rounding(style, spread, seed, size):
    rng = np.random.default_rng(seed)
    root = rng.uniform(0.5, 2, (size, 1)) * rng.choice([-1, 0.1, 1], (size, rng.integers(1, size)))
    root[0, 0] = 1.2345
    root *= 10 ** rng.uniform(-spread, spread, (size, 1))
    exact = root @ root.T
    text = "[" + "; ".join(" ".join(format(x, style) for x in row) for row in exact) + "]"
    mended = as_semidefinite("Q", text, size, "state")
    units = np.sqrt(np.outer(exact.diagonal(), exact.diagonal())) if spread else 1
    assert np.linalg.eigvalsh(mended / units)[0] > -1e-9
    assert np.abs((mended - exact) / units).max() < size * 10.0 ** -(int(style[1]) - bool(spread))


@pytest.mark.parametrize(
    "Q",
    [
        [[1, 2], [2, 1]],
        [[1, 3], [3, 8]],
        [[1, 1.1], [1.1, 1]],
        [[1, 1.001], [1.001, 1]],
        [[0.01, 0.02], [0.02, 0.03]],
        [[0.0022, 0.046], [0.046, 0.9056]],
        [[0.0023, 0.05], [0.05, 0.9056]],
        [[0.9056, 0], [0, -0.0001]],
        "[0.00230000 0.04600000; 0.04600000 0.90560000]",
        np.array(ROUNDED) + 1e-9 * np.pi,
    ],
)
def test_what_rounding_cannot_explain_is_refused(Q):
    with pytest.raises(cc.InputError, match="Q must be positive semidefinite"):
        cc.Problem.from_continuous(**MOTOR, Q=Q)
