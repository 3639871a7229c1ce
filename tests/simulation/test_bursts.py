"""Packet loss in bursts, and from a recorded sequence."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import codingctl as cc
from tests.plants import two_output_problem
from tests.simulation.codes import Sign, code_of
from tests.simulation.test_channel import watch
from tests.tolerance import assert_agrees

SCALAR = cc.Problem(A=0.9, B=1, C=1, Q=1, R=1, Qc=1, Rc=1)


def excess_under_bursts(loop, loss, burst):
    """Solve the coupled Lyapunov equations of a Markov jump linear system, under a fixed gain.

    The unknowns are E[error·errorᵀ; packet arrived] and E[error·errorᵀ; packet lost].
    """
    plant, [L], n = loop.problem, loop.gains, loop.problem.n_states
    noise = plant.R + np.diag(loop.bounds**2 / (3 * 4**loop.strategy.bits))
    enter, shares = loss / (1 - loss) / burst, [1 - loss, loss]
    chain = [[1 - enter, 1 / burst], [enter, 1 - 1 / burst]]  # to, from
    kept, added = [np.eye(n) - L @ plant.C, np.eye(n)], [L @ noise @ L.T, 0]
    steps = [np.kron(F @ plant.A, F @ plant.A) for F in kept]
    system = np.block([[chain[to][j] * steps[to] for j in (0, 1)] for to in (0, 1)])
    driven = [shares[i] * (kept[i] @ plant.Q @ kept[i].T + added[i]).ravel() for i in (0, 1)]
    errors = np.linalg.solve(np.eye(2 * n * n) - system, np.concatenate(driven)).reshape(2, -1)
    return np.sum(plant.P * plant.Q) + plant.error_weight.ravel() @ errors.sum(0) - plant.lqg_cost


@pytest.mark.parametrize(
    ("plant", "loss", "burst"),
    [
        (SCALAR, 0.2, 6),
        (SCALAR, 0.5, 1),
        (SCALAR.replace(A=1.03), 0.05, 3),
        (two_output_problem(), 0.3, 4),
    ],
)
def test_bursts_cost_strategy_i_what_the_closed_form_says(plant, loss, burst):
    loop = cc.analyze(plant, cc.strategy_i(14), 2000)
    result = cc.simulate_code(plant, loop, 1000, 1000, loss=loss, burst=burst, acknowledged=False)
    assert_agrees(result.excess_cost, excess_under_bursts(loop, loss, burst))
    independent = excess_under_bursts(loop, loss, 1 / (1 - loss))
    assert abs(result.excess_cost.value - independent) > 8 * result.excess_cost.stderr


@given(loss=st.floats(0.05, 0.8), extra=st.floats(0, 8), seed=st.integers(0, 99))
def test_the_share_lost_and_an_outages_length_are_those_asked_for(loss, extra, seed):
    burst = max(1, loss / (1 - loss)) + extra
    options = {"warm_up": 0, "loss": loss, "burst": burst, "signals": True}
    lost = cc.simulate_code(SCALAR, code_of(), 20, 1000, seed, **options).signals.lost
    assert_agrees(cc.Estimate.from_samples(lost[:, 0] * 1.0), loss)  # from the very first step
    assert_agrees(cc.Estimate.from_samples(lost.mean(axis=1)), loss)
    ends = (lost[:, :-1] & ~lost[:, 1:]).mean(axis=1)
    assert_agrees(cc.Estimate.from_samples(ends), loss / burst)


@pytest.mark.parametrize(
    "form",
    [list, np.array, pd.Series, lambda s: str(np.multiply(s, 1)), lambda s: np.c_[s].tolist()],
)
def test_every_run_replays_a_recorded_sequence_and_repeats_it(form):
    sequence = [False, True, True, False, False]
    log = watch(code_of(), 12, 3, loss=form(sequence))
    expected = np.tile(np.resize(sequence, 12)[:, None], 3)
    np.testing.assert_array_equal(log.received[..., 0] < 0, expected)
    np.testing.assert_array_equal(log.delivered[1:], ~expected[:-1])


def test_recorded_losses_that_the_warm_up_hides_get_a_warning():
    outage = [0] * 20 + [1] * 10 + [0] * 270
    with pytest.warns(UserWarning, match="None of the recorded losses.* warm_up=0"):
        assert not cc.simulate_code(
            SCALAR, Sign(), 220, 2, loss=outage, signals=True
        ).signals.lost.any()
    assert cc.simulate_code(SCALAR, Sign(), 221, 2, loss=outage, signals=True).signals.lost.any()


def test_losing_every_odd_packet_is_strategy_ii_without_its_second_half():
    # Only coarse measurements of even samples arrive, whatever the odd packets would have held.
    loop, options = cc.analyze(SCALAR, cc.strategy_ii(3), 8), {"warm_up": 0, "signals": True}
    signals = cc.simulate_code(SCALAR, loop, 40, 5, loss=[0, 1], **options).signals
    closed = (SCALAR.A - SCALAR.B @ SCALAR.K).item()
    np.testing.assert_allclose(signals.u[:, 1::2], closed * signals.u[:, ::2])


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"loss": 0.8, "burst": 3}, "burst is 3, but with a loss of 0.8 .* at least 4 packet"),
        ({"loss": 0.1, "burst": 0.5}, "at least 1 packet"),
        ({"burst": -2}, "at least 1 packet"),
        ({"loss": 1, "burst": 5}, "never ends"),
        ({"loss": 0.1, "burst": [2, 3]}, "burst must be one number"),
        ({"loss": 0.1, "burst": np.nan}, "burst must be finite"),
        ({"loss": [0, 1], "burst": 2}, "Leave burst out"),
        ({"loss": [0.1, 0.2]}, "must hold 1 or True .* holds 0.1"),
        ({"loss": [[True], [False, True]]}, "loss"),
        ({"loss": []}, "a probability or one sequence"),
        ({"loss": np.zeros((3, 4))}, r"its shape is \(3, 4\)"),
        ({"loss": [0, np.nan]}, "loss must be finite"),
        ({"loss": True}, "loss must hold numbers"),
    ],
)
def test_refusals(options, message):
    with pytest.raises(cc.InputError, match=message):
        cc.simulate_code(SCALAR, Sign(), **options)
