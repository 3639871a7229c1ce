"""The kernel's instructions against NumPy, and large loops against the readable route."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import codingctl as cc
from codingctl._simulation.compiled import kernel
from codingctl._simulation.compiled.batch import NOTHING
from codingctl._simulation.compiled.program import Writer
from tests.plants import every_kind, random_problem


def one_step(writer, given_rows, lanes, tilts=NOTHING):
    writer.end_step()
    program = writer.finished()
    rows = np.zeros((program.height, lanes))
    for place, values in given_rows:
        rows[place] = values
    streams = np.random.default_rng(1), np.random.default_rng(2)
    kernel.run(*program[:3], rows, *streams, 0, 1, 0, 1, tilts, NOTHING)
    return rows


sizes = st.sampled_from([1, 3, 4, 5, 9, 17, 40])


@given(sizes, sizes, sizes, st.sampled_from([0.0, 0.1, 0.5, 1.0]), st.integers(0, 1000))
def test_products_of_any_shape_and_sparsity(height, width, lanes, density, seed):
    rng, writer = np.random.default_rng(seed), Writer()
    shape = (2, height, width)
    first, second = rng.standard_normal(shape) * (rng.random(shape) < density)
    x, z = rng.standard_normal((width, lanes)), rng.standard_normal((height, lanes))
    source, left, out, forms = (writer.rows(size) for size in (width, height, height, 2))
    writer.set(out, first, source)
    writer.add(out, second, source)
    writer.add_form(forms[:1], left, first, source)
    writer.add_form(forms[1:], source, first.T @ first, source)
    rows = one_step(writer, [(source, x), (left, z), (out, z)], lanes)
    np.testing.assert_allclose(rows[out], (first + second) @ x, atol=1e-11)
    expected = [(z * (first @ x)).sum(axis=0), ((first @ x) ** 2).sum(axis=0)]
    np.testing.assert_allclose(rows[forms], expected, atol=1e-10)


@pytest.mark.parametrize("slope", [1e-7, 9e-4, -9e-4, 2e-3, 0.5, -3.0, 30.0])
def test_a_tilted_uniform_number_has_the_exponential_distribution(slope):
    writer, lanes = Writer(), 50
    drawn = writer.rows(2)
    writer.emit(kernel.DRAW, drawn, other=1, count=1, constants=np.zeros(1))
    normal, tilted = one_step(writer, [], lanes, np.full((1, 2, lanes), slope))[drawn]
    np.testing.assert_allclose(normal - slope, np.random.default_rng(1).standard_normal(lanes))
    below = np.expm1(slope * tilted) / np.expm1(slope)
    uniform = np.random.default_rng(2).random(lanes)
    np.testing.assert_allclose(1 - below if slope > 0 else below, uniform, rtol=0, atol=1e-12)


@pytest.mark.parametrize("strategy", every_kind(4), ids=repr)
@pytest.mark.parametrize("sizes", [(20, 4, 4), (24, 16, 16)], ids=str)
def test_a_loop_that_blas_runs_is_the_readable_one(sizes, strategy):
    plant = random_problem(1, *sizes).replace(N=np.full(sizes[:2], 0.005))
    loop = plant, strategy, 3 * np.sqrt(cc.analyze(plant, strategy, 30).signal_variances[0])
    found, readable = cc.simulate(*loop, 30, 1, signals=True), cc.trace(*loop, 30)
    np.testing.assert_array_equal(found.signals.messages[0], readable.messages)
    np.testing.assert_allclose(found.signals.estimate[0], readable.estimate, atol=1e-9)
    both = np.hstack([readable.x, readable.u])
    weight = np.block([[plant.Qc, plant.N], [plant.N.T, plant.Rc]])
    assert found.cost.value == pytest.approx(np.sum(both @ weight * both) / 30, rel=1e-11)


def test_the_number_of_workers_changes_no_bit_of_a_large_loop():
    loop = cc.design(random_problem(0, 70, 4, 4), cc.strategy_i(5))
    costs = set()
    for workers in (1, 2, 5):
        parts = loop.problem, loop.strategy, loop.zeta, 5, 2100
        costs.add(cc.simulate(*parts, workers=workers).run_costs.tobytes())
    assert len(costs) == 1
