"""Turn an analysis into what the compiled kernel needs: the loop's program, and its start."""

from typing import NamedTuple

import numpy as np

from codingctl._base import linalg
from codingctl._base.arguments.options import as_choice
from codingctl._base.arrays import Array
from codingctl._codes.periodic.analysis import Analysis
from codingctl._simulation.compiled import kernel
from codingctl._simulation.compiled.loop import Feed, Loop, Noise
from codingctl._simulation.compiled.program import Program, Rows, Writer


class Model(NamedTuple):
    """A loop, and how its runs start."""

    program: Program
    start: Array  # (3n, 3n), maps white noise to x, its prediction, and the unquantized one
    states: list[Rows]  # where each copy of the loop keeps those three
    normals: int  # drawn in a step of one run
    step_work: float  # roughly, that step's multiplications

    @staticmethod
    def of(analysis: Analysis, start: Array, writer: Writer, loops: list[Loop]) -> "Model":
        problem, strategy = analysis.problem, analysis.strategy
        normals = problem.n_states + problem.n_outputs
        size = normals + problem.n_inputs
        replayed = sum(each.bits > 0 for step in strategy.arrivals for each in step)
        work = 30 * size + (1 + replayed / strategy.period / 2) * size**2
        states = [loop.state for loop in loops]
        return Model(writer.finished(), start, states, normals, len(loops) * work)


def build_model(
    analysis: Analysis,
    start: Array,
    feed: Feed = Feed.DITHERED,
    *,
    saturate: bool = True,
    scored: bool = False,
    logged: bool = False,
) -> Model:
    """Return the loop. Its log has a step's x, estimate, u, y, cells and saturation flag."""
    writer = Writer()
    noise = Noise(writer, analysis)
    loop = Loop(writer, analysis, noise, feed)
    for phase in range(analysis.strategy.period):
        noise.draw()
        loop.measure()
        loop.retire_diverged()
        loop.quantize(phase, saturate)
        loop.filter(phase)
        if logged:
            signals = [*loop.x, *loop.estimate, *loop.controls[phase], *loop.y, *loop.cells[phase]]
            writer.record([*signals, kernel.SATURATED])
        if scored:
            loop.score(phase)
        loop.move(phase)
        writer.end_step()
    return Model.of(analysis, start, writer, [loop])


def start_factor(analysis: Analysis, start: str) -> Array:
    """Return the map from white noise to the first x, and to both filters' predictions of it.

    The stationary state is a sum of three independent parts: what the receiver predicts, what an
    unquantized receiver would add to that, and what neither can know.
    """
    n = analysis.problem.n_states
    if as_choice("start", start, ("stationary", "rest")) == "rest":
        return np.zeros((3 * n, 3 * n))
    state, error = analysis.state_covariances[0], analysis.predicted_covariances[0]
    unknown, zero = analysis.problem.predicted_covariance, np.zeros((n, n))
    known = linalg.square_root(state - error, linalg.deviations(state))
    lost = linalg.square_root(error - unknown, linalg.deviations(error))
    unknown = linalg.square_root(unknown)
    return np.block([[known, lost, unknown], [known, zero, zero], [known, lost, zero]])
