"""One step of the bit-true loop, written as instructions for the compiled kernel."""

from enum import Enum, auto

import numpy as np

from codingctl._base import linalg
from codingctl._codes.periodic.analysis import Analysis
from codingctl._codes.periodic.quantizer import step_size, top_cell
from codingctl._codes.periodic.strategy import Arrival
from codingctl._model.problem import output_variances
from codingctl._simulation.compiled import kernel
from codingctl._simulation.compiled.program import Rows, Writer

DIVERGENCE_RATIO = 1e6  # of an output to the larger of its ζ and its standard deviation


class Feed(Enum):
    """What the filter is fed."""

    DITHERED = auto()  # the real channel
    ERROR_DRAWN = auto()  # the same in distribution, with the error drawn in place of the dither
    LINEARIZED = auto()  # likewise, and a coarse (MSB) measurement is replaced by the full one
    UNQUANTIZED = auto()  # y itself; the dither only decides when the run escapes


class Noise:
    """The random numbers of one step, which several loops may share."""

    def __init__(self, writer: Writer, analysis: Analysis) -> None:
        problem, self._writer = analysis.problem, writer
        n, m = problem.n_states, problem.n_outputs
        self.w, self.v, self.uniforms = writer.rows(n), writer.rows(m), writer.rows(m)
        self.root_Q, self.root_R = linalg.square_root(problem.Q), linalg.square_root(problem.R)

    def draw(self) -> None:
        normals = len(self.w) + len(self.v)
        self._writer.emit(kernel.DRAW, self.w, other=len(self.uniforms), count=normals)


class Loop:
    """A closed loop's signals, and the instructions that move them. Call them in this order."""

    def __init__(self, writer: Writer, analysis: Analysis, noise: Noise, feed: Feed) -> None:
        self._writer, self._analysis, self._noise, self._feed = writer, analysis, noise, feed
        self._problem, self._strategy = analysis.problem, analysis.strategy
        n, m, p = self._problem.n_states, self._problem.n_outputs, self._problem.n_inputs
        self.state = writer.rows(3 * n)
        self.x = self.state[:n]
        self._anchor = self.state[n : 2 * n]  # the prediction at the oldest unsettled sample
        self._shadow = self.state[2 * n :]  # that of an unquantized filter, on the same y and u
        self.estimate, self._spare = writer.rows(n), writer.rows(n)
        self.y, self._signal = writer.rows(m), writer.rows(m)
        self._deviation, self._stage = writer.rows(p), writer.rows(2)
        self.controls = [writer.rows(p) for _ in self._strategy.allocation]
        # A cell is counted from the first above zero. The kernel wants these three side by side.
        self.cells, self._readings, self.dithered = zip(
            *([writer.rows(m) for _ in range(3)] for _ in self._strategy.allocation), strict=True
        )
        self._subtracted = self._strategy.subtracted(self._problem.C)

    def measure(self) -> None:
        self._writer.set(self.y, self._problem.C, self.x)
        self._writer.add(self.y, self._noise.root_R, self._noise.v)

    def retire_diverged(self) -> None:
        variances = output_variances(self._problem, self._analysis.state_covariances).max(axis=0)
        limits = DIVERGENCE_RATIO * np.maximum(self._analysis.bounds, np.sqrt(variances))
        self._writer.emit(kernel.RETIRE, self.state, self.y, len(self.state), len(self.y), limits)

    def quantize(self, phase: int, saturate: bool = True, tallied: bool = True) -> None:
        writer, signal, bits = self._writer, self.y, self._strategy.allocation[phase]
        if not bits:
            return
        if self._subtracted.any():
            writer.copy(signal := self._signal, self.y)
            writer.add(signal, -self._subtracted, self._anchor)
        ends = (-(2.0 ** (bits - 1)), top_cell(bits)) if saturate else (-np.inf, np.inf)
        bounds = self._analysis.bounds if tallied else np.inf
        step = step_size(self._analysis.bounds, bits)
        constants = np.column_stack(np.broadcast_arrays(step, bounds, *ends))
        uniforms = self._noise.uniforms.start
        writer.emit(kernel.QUANTIZE, self.cells[phase], signal, uniforms, len(signal), constants)
        if self._feed is Feed.UNQUANTIZED:
            writer.copy(self._readings[phase], signal)

    def filter(self, phase: int) -> None:
        """Replay from the anchor to the present, as `kalman.estimate_step` does."""
        writer, problem, estimate = self._writer, self._problem, self.estimate
        writer.copy(estimate, self._anchor)
        for arrival in self._strategy.arrivals[phase]:
            sample, bits, settled = arrival
            if bits:
                self._receive(arrival)
                writer.add(self._signal, self._subtracted - problem.C, estimate)
                whole, partial = self._analysis.gains[sample], self._analysis.partial_gains[phase]
                writer.add(estimate, whole if settled else partial, self._signal)
            if sample == phase:
                writer.set(self.controls[phase], -problem.K, estimate)
            if settled or sample < phase:
                prediction = self._anchor if settled else self._spare
                self._predict(prediction, estimate, sample)
                if sample < phase:
                    writer.copy(estimate, prediction)

    def score(self, phase: int) -> None:
        """Add this step's cost, and its excess over what the unquantized filter would have done."""
        writer, problem, u = self._writer, self._problem, self.controls[phase]
        filtered, deviation = self._spare, self._deviation
        writer.copy(filtered, self._shadow)
        writer.add(self.y, -problem.C, filtered)
        writer.add(filtered, problem.L, self.y)
        writer.set(deviation, -problem.K, filtered)
        writer.add(deviation, -np.eye(len(u)), u)
        self._predict(self._shadow, filtered, phase)

        cost, excess = self._stage[:1], self._stage[1:]
        writer.add_form(cost, self.x, problem.Qc, self.x)
        writer.add_form(cost, u, problem.Rc, u)
        writer.add_form(cost, u, 2 * problem.N.T, self.x)
        input_weight = problem.Rc + problem.B.T @ problem.P @ problem.B
        writer.add_form(excess, deviation, input_weight, deviation)
        writer.emit(kernel.SCORE, source=self._stage)

    def move(self, phase: int) -> None:
        self._predict(self._spare, self.x, phase)
        self._writer.add(self._spare, self._noise.root_Q, self._noise.w)
        self._writer.copy(self.x, self._spare)

    def _predict(self, out: Rows, state: Rows, phase: int) -> None:
        self._writer.set(out, self._problem.A, state)
        self._writer.add(out, self._problem.B, self.controls[phase])

    def _receive(self, arrival: Arrival) -> None:
        """Put a sample's measurement, from the bits received so far, into the signal's rows."""
        sample, bits, settled = arrival
        if settled or self._feed in (Feed.LINEARIZED, Feed.UNQUANTIZED):
            drawn = self._feed in (Feed.ERROR_DRAWN, Feed.LINEARIZED)
            self._writer.copy(self._signal, (self.dithered if drawn else self._readings)[sample])
        else:
            merged = 2.0 ** (self._strategy.allocation[sample] - bits)  # cells in a received one
            scales = np.broadcast_arrays(1 / merged, step_size(self._analysis.bounds, bits))
            parts = self._signal, self.cells[sample], 0, len(self.y), np.column_stack(scales)
            self._writer.emit(kernel.COARSEN, *parts)
