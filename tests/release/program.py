"""A user's program, written against commit 08a6bc3, that calls every public function.

Its results are on record in ``version_1``, so it does not change. It has plants of its own for that
reason. All that it simulates is stable, since an unstable plant amplifies a processor's round-off.
"""

import control
import numpy as np
import pytest
from matplotlib.figure import Figure
from scipy import signal

import codingctl as cc
from codingctl import plots

WEIGHTS = {"Q": 1, "R": 0.5, "Qc": 2, "Rc": 3}
SCALAR = cc.Problem(A=0.99, B=1, C=1, Q=1, R=1, Qc=1, Rc=100)
UNSTABLE = cc.Problem(A=2, B=0.1, C=1, Q=1, R=1, Qc=1, Rc=1)
COUPLED = cc.Problem(
    A="[0.9 0.3; -0.2 0.8]",
    B=[0.1, 1],
    C=[[1, 0], [0.5, 2]],
    Q=[[0.2, 0.1], [0.1, 1]],
    R=[0.1, 0.5],
    Qc=[2, 1],
    Rc=30,
)
STRATEGIES = {
    "I": cc.strategy_i(3),
    "II": cc.strategy_ii(3),
    "III": cc.strategy_iii(3),
    "late": cc.Schedule((7, 0, 2)),
    "predictive": cc.predictive(3),
}
ZETA = [5.0, 9.0]


def problems():
    A, B, C = [[0, 1], [-2, -0.5]], [[0], [1]], [[1, 0]]
    top, bottom = [2, 3], [2, 1.4, 0.5, 0.1]
    systems = {
        "control.ss": (control.ss(A, B, C, 0), 0.1),
        "control.tf": (control.tf(top, bottom), 0.1),
        "control.tf, discrete": (control.tf(top, bottom, True), None),
        "signal.lti": (signal.lti(top, bottom), 0.1),
        "signal.dlti": (signal.dlti(top, bottom), None),
        "signal.ZerosPolesGain": (signal.ZerosPolesGain([-3], [-1, -20], 40), 0.1),
    }
    yield "Problem", COUPLED
    yield "replace", COUPLED.replace(Rc=1, Q=2)
    yield "from_continuous", cc.Problem.from_continuous(A, B, C, **WEIGHTS, dt=0.1)
    for name, (system, dt) in systems.items():
        yield f"from_system {name}", cc.Problem.from_system(system, **WEIGHTS, dt=dt)


def quantizers():
    values = [-9, -0.1, 0.7, 3.9]
    for dither in ("uniform", "triangular", "none"):
        quantizer = cc.Quantizer(2, 4, dither)
        yield f"Quantizer {dither}", quantizer
        yield f"quantize {dither}", quantizer.quantize(values, seed=1)
        yield f"draw_dither {dither}", quantizer.draw_dither((2, 2), seed=2)
    quantizer = cc.Quantizer(3, 2)
    yield "quantize without end", quantizer.quantize(values, saturate=False)
    yield "staircase", quantizer.staircase(values)
    yield "saturate", quantizer.saturate(values)


def parts_of_a_loop(strategy):
    """Return an encoder, decoder and filter that have run for a while, and stopped mid-period."""
    loop = (COUPLED, strategy, ZETA)
    start = {"initial_estimate": [1, -1], "initial_covariance": 4}
    parts = cc.Encoder(*loop, 7, **start), cc.Decoder(*loop, 7), cc.PeriodicFilter(*loop, **start)
    for y in ([0.3, -2], [4, 1], [-1, 0.5], [2, 2], [-3, 20]):
        take_step(parts, y)
    return parts


def take_step(parts, y):
    encoder, decoder, controller = parts
    message = encoder.encode(y)
    readings = decoder.decode(message)
    return message, readings, controller.update(readings)


def codes():
    for name, strategy in STRATEGIES.items():
        yield f"strategy {name}", strategy
        yield f"parts {name}", parts_of_a_loop(strategy)
        yield f"next step {name}", take_step(parts_of_a_loop(strategy), [1, 2])
    yield "strategy_iii r=2", cc.strategy_iii(4, r=2)


def statistics(loop):
    return loop.autocovariance(2), loop.autocorrelation(1), loop.spectrum([0.3])


def analyses():
    for name, strategy in STRATEGIES.items():
        loop = cc.analyze(COUPLED, strategy, ZETA)
        yield f"analyze {name}", loop
        yield f"statistics {name}", statistics(loop)
    yield "ergodicity", cc.analyze(SCALAR.replace(R=0), cc.strategy_i(3), 9).ergodicity
    yield "cost_floor, one state", [cc.cost_floor(UNSTABLE, bits) for bits in (1, 2, 3)]
    yield "cost_floor, two states", cc.cost_floor(COUPLED, 2)


def simulations():
    for name, strategy in STRATEGIES.items():
        loop = (COUPLED, strategy, ZETA)
        yield f"simulate {name}", cc.simulate(*loop, steps=700, runs=20, seed=3)
        yield f"signals {name}", cc.simulate(*loop, 4, 2, seed=4, signals=True)
        yield f"trace {name}", cc.trace(*loop, 4, seed=5)
        yield f"trace {name}, far on", cc.trace(*loop, 200).x[-1]
    loop = (SCALAR, cc.strategy_iii(2), 6)
    yield "simulate by default", cc.simulate(*loop).run_costs[::100]
    yield "simulate from rest", cc.simulate(*loop, 300, 5, start="rest", saturate=False)
    start = {"initial_estimate": 2, "initial_covariance": 9}
    yield "trace with errors", cc.trace(*loop, 5, **start, channel=lambda t, m: m ^ (t == 2))
    yield "Estimate", (cc.Estimate(2.5, 0.1), cc.Estimate.from_samples([310, 312, 317]))


def escapes():
    for name, strategy in STRATEGIES.items():
        for method, zeta in [("direct", ZETA), ("importance", [15, 25])]:
            found = cc.escape_time(COUPLED, strategy, zeta, seed=6, rtol=0.2, method=method)
            yield f"escape_time {name}, {method}", found
    yield "escape_time by default", cc.escape_time(SCALAR, cc.strategy_i(3), 19)
    yield "escape_time from rest", cc.escape_time(SCALAR, cc.strategy_ii(2), 5, start="rest")


def designs():
    for name, strategy in STRATEGIES.items():
        yield f"design {name}", cc.design(SCALAR, strategy)
    yield "design, one bound", cc.design(COUPLED, cc.strategy_i(4), 1e6, shared_bound=True)
    yield "design, calibrated", cc.design(SCALAR, cc.strategy_i(3), 200, "calibrated", seed=8)
    yield "best_schedule", cc.best_schedule(SCALAR.replace(Rc=1e5), 2)
    for name, problem in [("scalar", SCALAR), ("unstable", UNSTABLE), ("coupled", COUPLED)]:
        yield f"compare {name}", cc.compare(problem, 2)
        yield f"fewest_bits {name}", cc.fewest_bits(problem, 5)
    yield "compare at one bit", cc.compare(SCALAR, 1)
    yield "compare, chosen", cc.compare(SCALAR, 3, 1e4, strategies=STRATEGIES.values())
    yield "compare_rates", cc.compare_rates(SCALAR)


def papers():
    yield "example_problem", cc.paper.example_problem(10)
    yield "printed_table", cc.paper.printed_table()
    yield "computed_table", cc.paper.computed_table()
    yield "reconstructed_table", cc.paper.reconstructed_table(runs=20, steps=2000, seed=9)
    yield "theorem_3", cc.paper.theorem_3(COUPLED, 3, ZETA)
    for as_printed in (False, True):
        options = {"as_printed": as_printed}
        yield f"theorem_4 {as_printed=}", cc.paper.theorem_4(SCALAR, 3, 9, **options)
        yield f"theorem_5 {as_printed=}", cc.paper.theorem_5(COUPLED, 3, ZETA, r=2, **options)


def figures():
    ax = plots.cost_against_bits(cc.compare_rates(SCALAR, [2, 3]), Figure().subplots())
    yield "cost_against_bits", {line.get_label(): line.get_xydata() for line in ax.lines}
    style = plots.style(cc.strategy_iii(3), linewidth=2)
    yield "style", {key: style[key] for key in ("label", "linewidth")}


def refusals():
    calls = {
        "InputError": lambda: SCALAR.replace(Rc=-1),
        "LimitError": lambda: cc.strategy_i(10**6),
        "InfeasibleError": lambda: cc.design(UNSTABLE, cc.strategy_i(1)),
        "NumericalError": lambda: COUPLED.replace(Q=[0, 1], R=0, C=np.eye(2), A="[1 0.1; 0 1]"),
    }
    for name, call in calls.items():
        with pytest.raises(getattr(cc, name)) as caught:
            call()
        yield name, caught.value


def run():
    """Return every result by name."""
    sections = [problems, quantizers, codes, analyses, simulations, escapes, designs, papers]
    return {name: result for each in [*sections, figures, refusals] for name, result in each()}
