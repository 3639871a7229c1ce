"""Lemmas 1-3 and Corollaries 1-3, written out for the paper's scalar plant."""

from collections.abc import Iterator

import numpy as np
import scipy

from codingctl._codes.periodic.strategy import Strategy
from codingctl._design.comparison import paper_strategies
from codingctl._simulation.estimate import Estimate
from codingctl._simulation.monte_carlo import simulate
from codingctl._simulation.trace import trace
from codingctl.paper._claims.verdicts import Claim, consistent, equal, judged
from codingctl.paper._printed import BITS, RC, ZETA, A, example_problem

_STEPS = 400  # enough for the recursions to reach their limits


def filter_claims(seed: int) -> Iterator[Claim]:
    strategies = dict(zip(("I", "II", "III"), paper_strategies(BITS), strict=True))
    limits = {}
    for number, (name, strategy) in enumerate(strategies.items(), 1):
        matches, limits[name] = _follow_lemma(strategy, seed)
        predicted, measured = limits[name][0], _prediction_error(strategy, seed)
        yield Claim(
            f"Lemma {number}",
            f"the Kalman filter for Strategy {name}",
            judged(matches and consistent(measured, predicted)),
            f"The prediction error's variance is {predicted:.3f} by the lemma, and {measured} in "
            "simulation.",
            "kalman_filters.ipynb#the-three-filters",
        )
    for number, (name, (printed, corrected)) in enumerate(_corollaries().items(), 1):
        limit = limits[name]
        worst = 1 + int(np.argmax(np.abs(np.subtract(printed, limit))[1:].round(6)))
        when = "" if name == "I" else [" at even times", " at odd times"][worst - 1]
        yield Claim(
            f"Corollary {number}",
            f"the steady-state covariances for Strategy {name}",
            judged(equal(printed, limit), equal(corrected, limit)),
            f"The printed formula gives a filtered variance of {printed[worst]:.3f}{when}, and "
            f"Lemma {number} converges to {limit[worst]:.3f}.",
            "kalman_filters.ipynb#steady-state-covariances",
        )


def _noise(bits: int) -> float:
    """Return R + S_b."""
    return 1 + ZETA**2 / (3 * 4.0**bits)


def _updated(variance: float, bits: int) -> float:
    return variance * _noise(bits) / (variance + _noise(bits))


def _advanced(variance: float) -> float:
    return A**2 * variance + 1


def _follow_lemma(strategy: Strategy, seed: int) -> tuple[bool, list[float]]:
    """Feed a recorded run to the lemma's filter.

    Return whether its estimates are those that controlled the run, and its last variances: of the
    prediction, and of the estimates at even and at odd times.
    """
    problem, (even_bits, odd_bits) = example_problem(RC), (strategy.allocation * 2)[:2]
    run = trace(problem, strategy, ZETA, _STEPS, seed, initial_covariance=100)
    decoded = (reading.value.item() for step in run.readings for reading in step)

    def update(estimate: float, variance: float, bits: int) -> tuple[float, float]:
        gain = variance / (variance + _noise(bits))
        return estimate + gain * (next(decoded) - estimate), _updated(variance, bits)

    K, prediction, estimates = problem.K.item(), (0.0, 100.0), []
    for _ in range(_STEPS // 2):
        even = update(*prediction, BITS)
        full = update(*prediction, even_bits) if even_bits > BITS else even
        odd = A * full[0] - K * even[0], _advanced(full[1])
        odd = update(*odd, odd_bits) if odd_bits else odd
        prediction = (A - K) * odd[0], _advanced(odd[1])
        estimates += [even[0], odd[0]]
    return equal(estimates, run.estimate.ravel()), [prediction[1], even[1], odd[1]]


def _prediction_error(strategy: Strategy, seed: int) -> Estimate:
    """Measure the mean square error in predicting the state at even times."""
    loop = (example_problem(RC), strategy, ZETA)
    run = simulate(*loop, 2000, 500, seed, saturate=False, signals=True, progress=False).signals
    assert run is not None
    errors = run.x[:, 2::2] - (A * run.estimate + run.u)[:, 1:-1:2]
    return Estimate.from_samples(np.mean(errors**2, axis=(1, 2)))


def _corollaries() -> dict[str, tuple[list[float], list[float]]]:
    """Return the three variances that each corollary gives, as printed and as corrected."""
    dare, more, fewer = scipy.linalg.solve_discrete_are, BITS + 1, BITS - 1
    one = dare(A, 1, 1, _noise(BITS)).item()
    two = dare(A**2, 1, _advanced(1), _noise(2 * BITS)).item()
    noises = np.diag([_noise(more), 1 + _noise(fewer)])
    three = dare(A**2, [[1, A]], _advanced(1), noises, s=[[0, A]]).item()
    first = [one, _updated(one, BITS), _updated(one, BITS)]
    return {
        "I": (first, first),
        "II": (
            [two, _updated(two, BITS), _updated(two, 2 * BITS)],
            [two, _updated(two, BITS), _advanced(_updated(two, 2 * BITS))],
        ),
        "III": (
            [three, _updated(three, more), _updated(three, fewer)],
            [three, _updated(three, BITS), _updated(_advanced(_updated(three, more)), fewer)],
        ),
    }
