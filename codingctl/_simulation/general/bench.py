"""The bench: many runs of any code, over a channel that may lose messages and flip bits."""

import math
from concurrent.futures import Executor
from dataclasses import dataclass
from typing import Any

import numpy as np

from codingctl._base.arguments.options import as_flag, as_integer, as_number, is_absent
from codingctl._base.arrays import Array, Numbers
from codingctl._base.errors import InputError
from codingctl._base.limits import MAX_RUNS, MAX_STEPS, require_room
from codingctl._codes.channel import Link
from codingctl._codes.design import Design
from codingctl._codes.protocol import Code, read_word_bits
from codingctl._model.problem import Problem, as_state_vector, require_problem
from codingctl._simulation.estimate import Estimate, ratio_estimate
from codingctl._simulation.general.batch import BenchBatch, Experiment, split_runs
from codingctl._simulation.general.plant import Dynamics
from codingctl._simulation.pool import Pool
from codingctl._simulation.settling import settling

_STATES_FOR_THREADS = 12  # with fewer, threads spend their time waiting for the interpreter's lock


@dataclass(frozen=True, repr=False)
class CodeSimulation:
    """The result of `simulate_code`.

    Attributes
    ----------
    runs, steps, warm_up : int
        The number of runs. Each ran for `warm_up` steps, which are discarded, and then for `steps`
        steps, over which the costs are averaged.
    bits_per_step : int
        The total number of bits in one message. Divide it by the number of outputs to get the
        `bits` of `cost_floor`.
    cost : Estimate
        The mean of xᵀQc·x + uᵀRc·u + 2xᵀN·u. It is infinite if any run diverged.
    excess_cost : Estimate
        The cost above that of unquantized LQG control, measured as in `Simulation`. Its standard
        error is far smaller than that of ``cost.value - problem.lqg_cost``. It is infinite if any
        run diverged.
    diverged : int
        The number of runs in which an output exceeded a million times its normal range, during or
        after the warm-up. The normal range is the output's standard deviation under LQG control,
        enlarged to cover the response to `initial_state` and a strategy's own range.
    """

    runs: int
    steps: int
    warm_up: int
    bits_per_step: int
    cost: Estimate
    excess_cost: Estimate
    diverged: int

    def __repr__(self) -> str:
        listed = ", ".join(f"{name}={value}" for name, value in vars(self).items())
        return f"CodeSimulation({listed})"


def simulate_code(
    problem: Problem,
    code: Code,
    steps: int = 5000,
    runs: int = 1000,
    seed: int = 0,
    workers: int | None = None,
    *,
    warm_up: int | None = None,
    loss: float = 0.0,
    bit_errors: float = 0.0,
    acknowledged: bool = True,
    initial_state: Numbers = 0.0,
    executor: Executor | None = None,
    progress: bool = True,
) -> CodeSimulation:
    """Simulate any code in closed loop, over a channel that may lose packets or corrupt bits.

    Every word that the code sends is checked against its declared length, so that the code cannot
    exceed its rate.

    Parameters
    ----------
    problem : Problem
        The true plant. The code may have been designed for another plant with the same number of
        inputs and outputs.
    code : Code
        Your own code, or the result of `analyze`, `design` or `tracking`. The runs are simulated in
        batches of about 1,000, and the sensor and controller of each batch are created from
        separate deep copies of the code.
    steps, runs : int
        The number of steps in each run after the warm-up, and the number of independent runs.
    seed : int
        The seed and the number of runs determine the plant's noise, which does not depend on the
        code, the channel, `workers` or `executor`.
    workers : int, optional
        The number of threads, each running one batch at a time. The default is one per core, or
        just one for a plant with fewer than 12 states, where more would be slower.
    warm_up : int, optional
        The number of initial steps to discard. The default is five times the slowest time constant
        of the closed loop and the filter, or longer after an `initial_state`, and is kept between
        100 and 10,000. There is a warning if that is less than two time constants.
    loss : float
        The probability of packet loss, which erases one step's whole message. After a loss, the
        library's strategies skip the measurement update and keep their steady-state gains.
    bit_errors : float
        The probability that each bit is inverted. Neither the sensor nor the controller can detect
        this.
    acknowledged : bool
        Whether the sensor learns of a packet loss, one step later. If false, the sensor's
        ``delivered`` argument is always true.
    initial_state : array_like, (n,)
        The mean of the initial state, which the code does not know. The covariance of the initial
        state is the unquantized Kalman filter's prediction error covariance.
    executor : concurrent.futures.Executor, optional
        An executor to use instead of threads, such as Dask's ``client.get_executor()``. In another
        process each batch runs as one task, so the code must be picklable, but the functions
        returned by its `sensor` and `controller` need not be.
    progress : bool
        Show a progress bar if the call takes more than two seconds.

    Returns
    -------
    CodeSimulation

    Raises
    ------
    InputError
        If a word does not fit in its declared number of bits, a control input is not finite, or
        either has the wrong shape. The error gives the step, counting from 0 at the start of the
        warm-up.

    Examples
    --------
    >>> import numpy as np
    >>> import codingctl as cc
    >>> class Sign:
    ...     name = "sign"
    ...     word_bits = (1,)
    ...
    ...     def sensor(self, runs, seed):
    ...         return lambda y, delivered: y > 0
    ...
    ...     def controller(self, runs, seed):
    ...         return lambda words: np.where(words < 0, 0.0, 0.4 - 0.8 * words)
    >>> problem = cc.Problem(A=0.9, B=1, C=1, Q=1, R=1, Qc=1, Rc=1)
    >>> round(cc.simulate_code(problem, Sign(), steps=1000).cost.value, 1)
    2.5
    >>> loop = cc.design(problem, cc.strategy_i(3))
    >>> lossy = cc.simulate_code(problem, loop, steps=1000, loss=0.2)
    >>> round(loop.excess_cost, 2), round(lossy.excess_cost.value, 2)
    (0.05, 0.22)
    """
    steps, runs = as_integer("steps", steps, 1, MAX_STEPS), as_integer("runs", runs, 1, MAX_RUNS)
    seed, problem = as_integer("seed", seed, 0), require_problem(problem)
    analysis = None
    if isinstance(code, Design):
        _require_same_sizes(problem, code.problem)
        analysis = code.as_analysis()
    link = Link(
        read_word_bits(code),
        _as_chance("loss", loss),
        _as_chance("bit_errors", bit_errors),
        as_flag("acknowledged", acknowledged),
    )
    bits, sizes = sum(link.word_bits), split_runs(runs)
    require_room("One step's bits", bits * max(sizes), "Lower runs, or shorten word_bits.")
    initial_state = 0.0 if is_absent(initial_state) else initial_state
    offset = as_state_vector(problem, "initial_state", initial_state)
    expected = settling(problem, offset, analysis)
    warm_up = expected.default_warm_up() if is_absent(warm_up) else warm_up
    warm_up = as_integer("warm_up", warm_up, 0, MAX_STEPS)
    if executor is None and is_absent(workers) and problem.n_states < _STATES_FOR_THREADS:
        workers = 1

    dynamics = Dynamics(problem)
    experiment = Experiment(dynamics, code, link, offset, expected.runaway, warm_up, steps, seed)
    with Pool(workers, executor, progress, total=runs * (warm_up + steps)) as pool:
        batches = (BenchBatch(experiment, i, size, pool.local) for i, size in enumerate(sizes))
        totals = {batch.index: batch.totals for batch in pool.slices(batches) if batch.done}
    cost, excess = np.hstack([totals[index] for index in range(len(sizes))])
    diverged = int(np.isinf(cost).sum())

    def mean(sums: Array) -> Estimate:
        return (
            Estimate(math.inf, math.inf)
            if diverged
            else ratio_estimate(sums / steps, np.ones(runs))
        )

    return CodeSimulation(runs, steps, warm_up, bits, mean(cost), mean(excess), diverged)


def _as_chance(name: str, value: Any) -> float:
    chance = as_number(name, value)
    if not 0 <= chance <= 1:
        raise InputError(f"{name} must be a probability, from 0 to 1, but it is {chance:g}.")
    return chance


def _require_same_sizes(problem: Problem, model: Problem) -> None:
    true, assumed = ((each.n_states, each.n_inputs, each.n_outputs) for each in (problem, model))
    if true[1:] != assumed[1:]:
        raise InputError(
            f"code was designed for (states, inputs, outputs) = {assumed}, but the problem has "
            f"{true}. The numbers of inputs and outputs must be the same."
        )
