"""Plan the change of measure that makes a rare escape common.

Given y, the dither and the quantization error q determine each other, so q can be drawn in place
of the dither, and the quantizer saturates exactly when |y + q| > ζ. That sample is a sum of
Gaussian and uniform noises with known coefficients. Weighting their density by exp(θ·sample), with
θ chosen to put the sample's mean at ζ, sends the loop along its likeliest path to the bound.

Only the coarse reading of a partly sent sample falls outside this sum. It is left as it is, which
costs some variance and no bias.
"""

import math
from typing import NamedTuple

import numpy as np
import scipy
from numpy.typing import NDArray

from codingctl._analysis.lifted import LiftedLoop
from codingctl._analysis.performance import Analysis
from codingctl._base.arrays import Array
from codingctl._base.errors import LimitError
from codingctl._base.limits import require_room
from codingctl._simulation.preparation import Model

LONGEST_MEAN = 1e250
_NEGLIGIBLE_EXIT = math.log(1e-7)
_FORGOTTEN = 1e-6  # the share of a sample's variance that may lie beyond its table
_HALF_WIDTH = math.sqrt(3)  # of a uniform variable with unit variance


class BeyondReachError(LimitError):
    """The mean escape time is too long for a double."""


class Tilt(NamedTuple):
    """Exponential tilts of the noise, one for each way to exit: a phase and an output."""

    shifts: Array  # (exits, lag in periods, phase, n + 2m), for w, v and the quantization error
    phases: NDArray[np.int64]
    outputs: NDArray[np.int64]
    strengths: Array  # θ
    log_weights: Array  # (exits, period of the exit), the mixture's weight over the normalizer


class Plan(NamedTuple):
    tilt: Tilt
    start_shifts: Array  # (exits, period of the exit, 3n), for the initial state's white noise
    shares: Array  # how often each way to exit is aimed at
    log_scale: float  # the kernel's densities are the true ones divided by exp(log_scale)
    settling_steps: int  # after these, the chance of escaping is the same in every period
    steps: int
    saturation_probability: float


class _Exit:
    """One way to leave: a phase and an output, with the noise coefficients of that sample."""

    def __init__(self, analysis: Analysis, loop: LiftedLoop, phase: int, output: int) -> None:
        problem = analysis.problem
        self.phase, self.output, self._loop = phase, output, loop
        self._n, self._m = problem.n_states, problem.n_outputs
        row = phase * self._m + output
        self._direct = loop.decoded.J[row]
        self._reach = loop.decoded.H[[row]]  # row k: coefficients of the state k periods back
        self._power = loop.F
        while self.inherited()[-1] > _FORGOTTEN * (
            self.inherited()[0] + self._direct @ self._direct
        ):
            self.lengthen()
        self._find_strength(analysis._bounds[output])

    def lengthen(self) -> None:
        size = 6 * len(self._reach) * sum(self._loop.G.shape)
        remedy = "The loop forgets too slowly for the rare-event method."
        require_room("The table of the loop's response", size, remedy)
        self._reach = np.vstack([self._reach, self._reach @ self._power])
        self._power = self._power @ self._power

    def reach(self, periods: int) -> Array:
        while len(self._reach) < periods:
            self.lengthen()
        return self._reach[:periods]

    def inherited(self) -> Array:
        """Return the variance that the sample inherits from the state 0, 1, ... periods back."""
        return np.maximum(np.sum(self._reach @ self._loop.covariance * self._reach, axis=1), 0)

    def coefficients(self, periods: int) -> list[Array]:
        """Return those of the Gaussian noises, errors and coarse errors, by lag and phase."""
        rows = np.vstack([self._direct, self.reach(periods)[:-1] @ self._loop.G])
        table = rows.reshape(periods, -1, self._n + 3 * self._m)
        return np.split(table, [self._n + self._m, self._n + 2 * self._m], axis=-1)

    def normalizers(self, periods: int, start: Array) -> Array:
        """Return log E exp(θ·sample) for an exit in period 0, 1, ... of a run."""
        gaussian, errors, _ = (self.strength * table for table in self.coefficients(periods))
        each = (gaussian**2).sum(axis=(1, 2)) / 2 + _uniform_cumulant(errors).sum(axis=(1, 2))
        return (
            np.cumsum(each) + ((self.strength * self.reach(periods) @ start) ** 2).sum(axis=1) / 2
        )

    def settling_periods(self, start: Array, bias: float) -> int:
        """Return how long the start, and the wake of an earlier near miss, affect the hazard."""
        inherited = self.inherited()
        normalizers = self.normalizers(len(inherited), start)
        unsettled = np.abs(normalizers - normalizers[-1]) > bias
        # A second exceedance is likelier by about cosh(z²ρ/(1+ρ)), where ρ bounds the correlation.
        squared_level = max(2 * self.rate, 1.0)
        correlation = np.minimum(self.strength * np.sqrt(inherited / squared_level), 1)
        boost = squared_level * correlation / (1 + correlation)
        echoes = np.exp(self.log_probability + boost) * np.expm1(-boost) ** 2 / 2
        unsettled |= np.cumsum(echoes[::-1])[::-1] > bias
        return int(np.flatnonzero(unsettled).max(initial=0)) + 1

    def _find_strength(self, bound: float) -> None:
        """Solve the saddle-point equation for θ, and estimate the chance of this exit."""
        gaussian, errors, coarse = self.coefficients(len(self._reach))
        variance = float((gaussian**2).sum() + self.inherited()[-1]) / bound**2
        uniform = np.concatenate([errors[errors != 0], coarse[coarse != 0]]) / bound

        def mean(theta: float) -> float:
            return theta * variance + float(uniform @ _uniform_mean(theta * uniform))

        high = 1.0
        while mean(high) < 1 and high < 1e12:
            high *= 4
        theta = (
            scipy.optimize.brentq(lambda theta: mean(theta) - 1, 0, high)
            if mean(high) >= 1
            else high
        )
        self.strength = theta / bound
        self.rate = (
            theta - theta**2 * variance / 2 - float(_uniform_cumulant(theta * uniform).sum())
        )
        curvature = max(mean(1.001 * theta) - mean(theta), 0) * 1000 * theta
        self.log_probability = -self.rate - math.log(1 + math.pi * curvature / 2) / 2


def plan_tilts(analysis: Analysis, model: Model, bias: float) -> Plan:
    """Choose the tilts, and a run length at which the hazard is within `bias` of its limit."""
    loop, period = analysis._lifted(), analysis.strategy.period
    exits = [
        _Exit(analysis, loop, phase, output)
        for phase, bits in enumerate(analysis.strategy.allocation)
        for output in range(analysis.problem.n_outputs)
        if bits
    ]
    likeliest = max(exits, key=lambda way: way.log_probability)
    if likeliest.log_probability < -math.log(LONGEST_MEAN):
        raise BeyondReachError(
            f"At this zeta the mean escape time exceeds the limit of {LONGEST_MEAN:g} steps: the "
            "quantizer never saturates in practice. Lower zeta to get a number."
        )
    exits = [w for w in exits if w.log_probability > likeliest.log_probability + _NEGLIGIBLE_EXIT]
    log_chances = np.array([way.log_probability for way in exits])
    chances = np.exp(log_chances - scipy.special.logsumexp(log_chances))
    shares = 0.9 * chances + 0.1 / len(exits)  # a hedge against the saddle point's errors

    start = model.start[: len(loop.F)]
    settling = max(
        math.ceil(8 / period),
        *(
            way.settling_periods(start, bias / (chance * len(exits)))
            for way, chance in zip(exits, chances, strict=True)
        ),
    )
    periods = 3 * settling
    size = len(exits) * periods * (loop.G.shape[1] + len(model.start))
    require_room("The table of tilts", 2 * size, "Use fewer outputs or a shorter period.")

    shifts, log_weights = [], []
    for way, share in zip(exits, shares, strict=True):
        gaussian, errors, _ = way.coefficients(periods)
        shifts.append(way.strength * np.concatenate([gaussian, 2 * _HALF_WIDTH * errors], axis=-1))
        log_weights.append(math.log(share / 2) - likeliest.rate - way.normalizers(periods, start))
    tilt = Tilt(
        shifts=np.array(shifts),
        phases=np.array([way.phase for way in exits]),
        outputs=np.array([way.output for way in exits]),
        strengths=np.array([way.strength for way in exits]),
        log_weights=np.array(log_weights),
    )
    return Plan(
        tilt=tilt,
        start_shifts=np.array([way.strength * way.reach(periods) @ start for way in exits]),
        shares=shares,
        log_scale=likeliest.rate - math.log(periods),
        settling_steps=settling * period,
        steps=periods * period,
        saturation_probability=math.exp(scipy.special.logsumexp(log_chances)) / period,
    )


def _uniform_cumulant(slope: Array) -> Array:
    """Return log E exp(slope·U), for U uniform with mean 0 and variance 1."""
    x = _HALF_WIDTH * np.abs(slope)
    large = np.maximum(x, 1e-3)
    return np.where(x < 1e-3, x**2 / 6, large + np.log(-np.expm1(-2 * large) / (2 * large)))


def _uniform_mean(slope: Array) -> Array:
    """Return the mean of that U under the tilt exp(slope·U)."""
    x = _HALF_WIDTH * np.abs(slope)
    large = np.maximum(x, 1e-3)
    return _HALF_WIDTH * np.sign(slope) * np.where(x < 1e-3, x / 3, 1 / np.tanh(large) - 1 / large)
