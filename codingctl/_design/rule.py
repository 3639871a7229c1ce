"""The paper's rule for the saturation bound ζ: make the saturation probability β 1 / escape time.

ζ sets the quantization noise, the noise sets the signal's variance, and the variance sets ζ. The
fixed point is found in log ζ, with Anderson acceleration.
"""

import math

import numpy as np
import scipy

from codingctl._base.arrays import Array
from codingctl._base.errors import InfeasibleError, InputError, NumericalError
from codingctl._base.runtime.progress import tick
from codingctl._codes.periodic.analysis import (
    Analysis,
    evaluate,
    state_covariances,
)
from codingctl._codes.periodic.strategy import Strategy
from codingctl._floor.mismatch import can_stabilize
from codingctl._model.problem import Problem, output_variances

DEEPEST_DIP = 1  # the most by which log ζ may lie below its value for the unquantized loop
_TOLERANCE = 1e-9
_ROUND_OFF_TOLERANCE = 1e-6  # accepted once an ill-conditioned loop stops improving
_RUNAWAY = math.log(1e6)  # a ζ that has grown this much and still must grow has no limit
_LONGEST_STEP = 1.5
_MEMORY = 6


def rule_design(
    problem: Problem, strategy: Strategy, escape_time: float, shared: bool
) -> Analysis | None:
    """Return the loop at the rule's ζ, or None if the strategy is infeasible."""
    variances = np.tile(unquantized_variances(problem, strategy), (strategy.period, 1))
    start = log_bounds_for(strategy, variances, escape_time, shared)
    if start is None:
        return None

    points: list[Array] = []
    residuals: list[Array] = []
    point = start
    for iteration in range(200):
        tick()
        try:
            analysis = evaluate(problem, strategy, np.exp(point))
        except NumericalError:
            hopeless = not can_stabilize(problem, strategy.bits)
            if hopeless or (point - start).max() > _RUNAWAY / 2:
                return None
            raise
        wanted = log_bounds_for(strategy, analysis.signal_variances, escape_time, shared)
        assert wanted is not None  # that depends on the dither alone, which passed above
        residual = wanted - point
        if np.abs(residual).max() < (_TOLERANCE if iteration < 25 else _ROUND_OFF_TOLERANCE):
            return analysis
        farthest = (point - start).argmax()
        if point[farthest] - start[farthest] > _RUNAWAY and residual[farthest] > 0:
            return None
        points, residuals = [*points[-_MEMORY:], point], [*residuals[-_MEMORY:], residual]
        point = np.maximum(
            point + _accelerated_step(points, residuals, shared), start - DEEPEST_DIP
        )
    raise NumericalError(
        f"The search for the saturation bound of {strategy!r} did not converge, because the rate "
        "is barely enough for this plant. Use one more bit."
    )


def unquantized_variances(problem: Problem, strategy: Strategy) -> Array:
    """Return the variance of each quantized signal as the bits grow without limit."""
    [state] = state_covariances(problem, problem.filtered_covariance[None])
    covariance = strategy.signal_covariance(state, problem.predicted_covariance)
    variances = output_variances(problem, covariance)
    if variances.min() <= 0:
        raise InputError(
            f"No noise reaches output {variances.argmin()}, so it never saturates and has no "
            "smallest saturation bound. Give it some noise in Q or R, or remove its row of C."
        )
    return variances


def _accelerated_step(points: list[Array], residuals: list[Array], shared: bool) -> Array:
    """Return Anderson's step, which for one unknown is the secant method's."""
    residual = residuals[-1]
    depth = min(len(points) - 1, 1 if shared else len(residual))
    if depth == 0:
        return residual
    moves = np.diff(points[-depth - 1 :], axis=0).T
    changes = np.diff(residuals[-depth - 1 :], axis=0).T
    step = residual - (moves + changes) @ np.linalg.lstsq(changes, residual, rcond=1e-8)[0]
    if step @ residual <= 0:
        # The residual has levelled off, so press on in its direction with growing strides.
        stride = max(2 * np.abs(moves[:, -1]).max() / np.abs(residual).max(), 1.0)
        step = stride * residual
    return step / max(np.abs(step).max() / _LONGEST_STEP, 1.0)


def log_bounds_for(
    strategy: Strategy, variances: Array, escape_time: float, shared: bool
) -> Array | None:
    """Return the log ζ that gives β = 1/escape_time to signals of fixed variance."""
    sampled = [phase for phase, bits in enumerate(strategy.allocation) if bits]
    dither = np.array([1 / (3 * 4.0 ** strategy.allocation[phase]) for phase in sampled])
    variances, m = variances[sampled], variances.shape[1]
    mean_tail = strategy.period / (escape_time * m * len(sampled))
    if mean_tail >= 1:
        raise InfeasibleError(
            f"escape_time is {escape_time:g}, but {strategy!r} samples so seldom that the paper's "
            f"rule predicts more than {escape_time * mean_tail:g} steps at every saturation bound. "
            "Ask for more than that."
        )
    groups = [variances] if shared else [variances[:, [i]] for i in range(m)]
    roots = [_log_bound(group, dither, mean_tail) for group in groups]
    return None if None in roots else np.broadcast_to(np.array(roots), m).copy()


def _log_bound(variances: Array, dither: Array, mean_tail: float) -> float | None:
    """Return the log ζ at which the samples' mean saturation probability is `mean_tail`."""
    terms = [
        (v, d) for row, d in zip(variances.tolist(), dither.tolist(), strict=True) for v in row
    ]

    def surplus(log_bound: float) -> float:
        shrink = math.exp(-2 * log_bound)
        tail = sum(math.erfc((2 * (v * shrink + d)) ** -0.5) for v, d in terms) / len(terms)
        return math.log(max(tail, 1e-300) / mean_tail)

    undithered = math.log(-scipy.special.ndtri(mean_tail / 2))
    low = undithered + math.log(variances.min()) / 2 - 0.1
    high = undithered + math.log(variances.max()) / 2 + 20
    if surplus(high) >= 0:  # Gaussian dither alone, which grows with ζ, saturates too often
        return None
    return float(scipy.optimize.brentq(surplus, low, high, xtol=1e-13))
