"""LQG control over a channel that carries only a few bits per sample.

A companion to Amini and Bitmead, *LQG Control Performance with Low Bitrate Periodic Coding*.

>>> import codingctl as cc
>>> problem = cc.Problem(A=0.9999, B=1, C=1, Q=1, R=1, Qc=1, Rc=1e5)
>>> round(cc.design(problem, cc.strategy_ii(2), escape_time=1000).cost, 2)
309.67
"""

from codingctl import paper
from codingctl._base import version as _version
from codingctl._base.errors import InfeasibleError, InputError, LimitError, NumericalError
from codingctl._base.public import publish as _publish
from codingctl._codes.modulo.code import ModuloCode
from codingctl._codes.modulo.design import modulo
from codingctl._codes.periodic.analysis import Analysis, analyze
from codingctl._codes.periodic.codec import Decoder, Encoder
from codingctl._codes.periodic.periodic_filter import FilterStep, PeriodicFilter, Reading
from codingctl._codes.periodic.predictive import predictive
from codingctl._codes.periodic.quantizer import Quantizer
from codingctl._codes.periodic.strategy import (
    Schedule,
    Strategy,
    strategy_i,
    strategy_ii,
    strategy_iii,
)
from codingctl._codes.protocol import Code
from codingctl._codes.tracking.code import TrackingCode
from codingctl._codes.tracking.design import tracking
from codingctl._compat import notebooks as _notebooks
from codingctl._compat import pickles as _pickles
from codingctl._design.bounds import design
from codingctl._design.comparison import compare
from codingctl._design.rates import compare_rates, fewest_bits
from codingctl._design.search import BestSchedule, best_schedule
from codingctl._escape.lower_bound import LowerBound
from codingctl._escape.sampler import EscapeTime, escape_time
from codingctl._floor.bound import cost_floor
from codingctl._model.ergodicity import Ergodicity
from codingctl._model.problem import Problem
from codingctl._report.payloads import compare_payloads
from codingctl._report.report import Report, report
from codingctl._simulation.compiled.signals import Signals
from codingctl._simulation.estimate import Estimate
from codingctl._simulation.general.bench import simulate_code
from codingctl._simulation.general.comparison import compare_codes
from codingctl._simulation.general.result import CodeSimulation
from codingctl._simulation.general.signals import CodeSignals
from codingctl._simulation.monte_carlo import Simulation, simulate
from codingctl._simulation.trace import Trace, trace

__version__ = _version.VERSION

__all__ = [
    "Analysis",
    "BestSchedule",
    "Code",
    "CodeSignals",
    "CodeSimulation",
    "Decoder",
    "Encoder",
    "Ergodicity",
    "EscapeTime",
    "Estimate",
    "FilterStep",
    "InfeasibleError",
    "InputError",
    "LimitError",
    "LowerBound",
    "ModuloCode",
    "NumericalError",
    "PeriodicFilter",
    "Problem",
    "Quantizer",
    "Reading",
    "Report",
    "Schedule",
    "Signals",
    "Simulation",
    "Strategy",
    "Trace",
    "TrackingCode",
    "analyze",
    "best_schedule",
    "compare",
    "compare_codes",
    "compare_payloads",
    "compare_rates",
    "cost_floor",
    "design",
    "escape_time",
    "fewest_bits",
    "modulo",
    "paper",
    "predictive",
    "report",
    "simulate",
    "simulate_code",
    "strategy_i",
    "strategy_ii",
    "strategy_iii",
    "trace",
    "tracking",
]

_pickles.restore(_publish(globals()) | _publish(vars(paper)))
_notebooks.restore()
