"""The eight theorems, and the assumption on which two of them rest."""

from collections.abc import Iterator

import numpy as np
import scipy

from codingctl._codes.periodic.analysis import Analysis, analyze
from codingctl._codes.periodic.quantizer import Quantizer
from codingctl._codes.periodic.strategy import strategy_i, strategy_ii, strategy_iii
from codingctl._design.comparison import paper_strategies
from codingctl._escape.sampler import escape_time
from codingctl._simulation.estimate import Estimate
from codingctl._simulation.monte_carlo import Simulation, simulate
from codingctl.paper import _theorems as blocks
from codingctl.paper._claims import verdicts
from codingctl.paper._claims.verdicts import FAILS, HOLDS, Claim, consistent, equal, judged, near
from codingctl.paper._printed import BITS, RC, ZETA, A, example_problem, printed_table


def separation_claims(seed: int) -> Iterator[Claim]:
    loop = _printed_loop(BITS, RC)
    L, K, V = loop.gains.item(), loop.K.item(), 1 + Quantizer(BITS, ZETA).noise_variance

    def cost(k: float) -> float:
        M, N = [[A, -k], [L * A, A - L * A - k]], np.array([[1, 0], [L, L]])
        Psi = scipy.linalg.solve_discrete_lyapunov(M, N @ np.diag([1, V]) @ N.T)
        return float(Psi[0, 0] + RC * k**2 * Psi[1, 1])

    best = scipy.optimize.minimize_scalar(cost, bounds=(1e-5, 1), options={"xatol": 1e-9}).x
    yield Claim(
        "Theorem 1",
        "the LQ gain stays optimal with a nonlinear measurement",
        verdicts.PARTLY_CHECKED if near(best, K, 1.001) else FAILS,
        f"Under Strategy I the gain of least cost is {best:.4g}, and the LQ gain is {K:.4g}. "
        "The book's proof needs the input not to affect the estimation error, which is not shown "
        "for Strategies II and III.",
        "problem.ipynb#the-separation-theorem",
    )


def dither_claims(seed: int) -> Iterator[Claim]:
    quantizer, samples = Quantizer(BITS, ZETA), 100_000
    # A slow signal that is small beside one step is the hardest case.
    white = np.random.default_rng(seed).standard_normal(samples)
    signal = scipy.signal.lfilter([0.05 * quantizer.step], [1, -0.95], white)
    error = (quantizer.quantize(signal, seed, saturate=False) - signal) / (ZETA / 2**BITS)
    counts, _, _ = np.histogram2d(scipy.stats.rankdata(signal), scipy.stats.rankdata(error), 6)
    least_p = min(
        scipy.stats.kstest(error, "uniform", (-1, 2)).pvalue,
        scipy.stats.pearsonr(error[1:], error[:-1]).pvalue,
        scipy.stats.chi2_contingency(counts).pvalue,
    )
    yield Claim(
        "Theorem 2",
        "subtractive dither makes the quantization error uniform, white and independent",
        judged(least_p > 1e-6),
        f"Tests of the three properties on {samples:,} samples give p-values of {least_p:.2f} or "
        f"more. The variance is {3 * error.var():.3f} times the theorem's.",
        "quantizer.ipynb#testing-the-three-properties",
    )


def cost_claims(seed: int) -> Iterator[Claim]:
    problem = example_problem(RC)
    one, two, three = (analyze(problem, each, ZETA) for each in paper_strategies(BITS))
    measured = _unsaturated(one, seed).excess_cost

    cost = blocks.theorem_3(problem, BITS, ZETA)
    excess = cost - problem.lqg_cost
    yield Claim(
        "Theorem 3",
        "the cost of Strategy I",
        judged(equal(cost, one.cost) and consistent(measured, excess)),
        f"The excess cost is {excess:.3f} by the theorem, and {measured} in simulation.",
        "performance.ipynb#the-cost-of-strategy-i",
    )
    for number, name, theorem, expected in [
        (4, "II", blocks.theorem_4, two.excess_cost),
        (5, "III", blocks.theorem_5, three.excess_cost),
    ]:
        printed, corrected = (
            theorem(problem, BITS, ZETA, as_printed=choice) - problem.lqg_cost
            for choice in (True, False)
        )
        yield Claim(
            f"Theorem {number}",
            f"the cost of Strategy {name}",
            judged(equal(printed, expected), equal(corrected, expected)),
            f"The printed formula gives an excess cost of {printed:.4g}. With a misprint corrected "
            f"it gives {corrected:.4g}, and an independent formula gives {expected:.4g}.",
            f"performance.ipynb#the-cost-of-strategy-{name.lower()}",
        )


def assumption_claims(seed: int) -> Iterator[Claim]:
    problem, zeta = example_problem(RC), printed_table()["zeta"][3, RC]
    loops = [analyze(problem, make(3), zeta) for make in (strategy_ii, strategy_iii)]
    pairs = [(_unsaturated(loop, seed).excess_cost, loop.excess_cost) for loop in loops]
    ratios = [each.value / predicted for each, predicted in pairs]
    exact = all(consistent(*pair) for pair in pairs)
    yield Claim(
        "Assumption 1",
        "its last part, which the authors flag as unproved, treats the MSBs alone as a "
        "dithered measurement",
        HOLDS if exact else verdicts.ROUGHLY if near(ratios, 1) else FAILS,
        f"At b = 3 the simulated excess cost is {ratios[0]:.2f} times the predicted one for "
        f"Strategy II, and {ratios[1]:.2f} times for Strategy III.",
        "performance.ipynb#the-even-time-assumption",
    )


def ergodicity_claims(seed: int) -> Iterator[Claim]:
    loop = _printed_loop(3, 1)
    density = loop.spectrum(np.linspace(-np.pi, np.pi, 500, endpoint=False)).real
    share = density.mean() / loop.autocovariance(0).item()
    yield Claim(
        "Theorem 6",
        "a Gaussian process with a continuous spectrum is ergodic",
        verdicts.QUOTED if near(share, 1, 1.001) else "does not apply",
        f"Its condition on the spectrum is met: at b = 3 and Rc = 1 the spectral density accounts "
        f"for {share:.1%} of the output's variance.",
        "escape_time.ipynb#ergodicity",
    )

    steps = 2_000_000
    one_run = _unsaturated(loop, seed, steps, runs=1).saturation_rate.value
    ensemble = _unsaturated(loop, seed + 1, steps=100, runs=100_000).saturation_rate
    # This output is nearly white, so one run's count of saturations is nearly Poisson.
    stderr = np.hypot(np.sqrt(ensemble.value / steps), ensemble.stderr)
    yield Claim(
        "Theorem 7",
        "the closed loop is ergodic",
        judged(loop.ergodicity.holds and consistent(Estimate(one_run, stderr), ensemble.value)),
        f"At b = 3 and Rc = 1, one long run is beyond ±ζ in {one_run:.3%} of its steps, and many "
        f"short runs in {ensemble.value:.3%}. The book gives a different proof, for a quantizer "
        "that never saturates.",
        "escape_time.ipynb#ergodicity",
    )


def escape_claims(seed: int) -> Iterator[Claim]:
    white, slow = (
        escape_time(loop.problem, loop.strategy, loop.zeta, seed, rtol=rtol, progress=False).value
        * loop.saturation_probability
        for loop, rtol in [(_printed_loop(3, 0.1), 0.01), (_printed_loop(3, 1e5), 0.02)]
    )
    yield Claim(
        "Theorem 8",
        "the mean escape time is 1/β, where β is the probability of saturation",
        HOLDS if near([white, slow], 1) else verdicts.CONDITIONAL if near(white, 1) else FAILS,
        "It needs independent samples, as the paper's proof assumes. At b = 3 the mean is "
        f"{white:.1f} times 1/β for a nearly white output (Rc = 0.1), but {slow:.0f} times for a "
        "strongly correlated one (Rc = 1e5).",
        "escape_time.ipynb#measuring-the-escape-time",
    )


def _printed_loop(bits: int, Rc: float) -> Analysis:
    zeta = printed_table()["zeta"][bits, Rc]
    return analyze(example_problem(Rc), strategy_i(bits), zeta)


def _unsaturated(loop: Analysis, seed: int, steps: int = 5000, runs: int = 1000) -> Simulation:
    setting = (loop.problem, loop.strategy, loop.zeta)
    return simulate(*setting, steps, runs, seed, saturate=False, progress=False)
