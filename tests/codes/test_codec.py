import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import codingctl as cc
from codingctl._design.candidates import candidates
from tests.plants import every_kind, two_output_problem

SCHEDULES = [schedule for bits in (1, 2, 3) for schedule in candidates(bits, 4)]


@given(st.sampled_from(SCHEDULES), st.integers(0, 1000))
def test_every_sample_arrives_whole_through_b_bit_messages(schedule, seed):
    zeta = np.array([1.0, 300.0])
    loop = (two_output_problem(), schedule, zeta, seed)
    encoder, decoder = cc.Encoder(*loop), cc.Decoder(*loop)
    outputs = np.random.default_rng(seed).uniform(-0.5, 0.5, (3 * schedule.period, 2)) * zeta
    latest = {}
    for y in outputs:
        message = encoder.encode(y)
        assert message.dtype.kind == "i" and 0 <= message.min() <= message.max() < 2**schedule.bits
        latest |= {reading.time: reading for reading in decoder.decode(message.tolist())}
    for time, bits in enumerate(schedule.allocation * 3):
        assert (time in latest) == (bits > 0)
        if bits:
            assert latest[time].bits == bits
            assert (np.abs(latest[time].value - outputs[time]) <= zeta / 2**bits).all()


def test_strategy_iii_by_hand(problem):
    # Both values stay in their cells whatever the dither: the top of 16, and the bottom of 4.
    loop = (problem, cc.strategy_iii(3, r=1), 8)
    encoder, decoder = cc.Encoder(*loop), cc.Decoder(*loop)
    first = encoder.encode(100)
    assert encoder.saturated.all()
    assert [first.item(), encoder.encode(-100).item()] == [0b111, 0b1_00]
    assert decoder.decode(first)[0].value == 7  # the coarse midpoint, with no dither taken off


def test_the_decoder_needs_the_encoders_seed(problem):
    loop = (problem, cc.strategy_i(3), 8)
    encoder, decoder = cc.Encoder(*loop, seed=1), cc.Decoder(*loop, seed=2)
    errors = [decoder.decode(encoder.encode(0.3))[0].value - 0.3 for _ in range(200)]
    assert np.abs(errors).max() > 1  # more than half a step


@pytest.mark.parametrize("message", [8, -1, 1.5, [1, 2]])
def test_a_bad_message_is_refused_and_loses_no_state(problem, message):
    loop = (problem, cc.strategy_ii(3), 8)
    decoder = cc.Decoder(*loop)
    with pytest.raises(cc.InputError, match="message"):
        decoder.decode(message)
    assert decoder.decode(5)[0].value == cc.Decoder(*loop).decode(5)[0].value


@pytest.mark.parametrize(
    "strategy", [*every_kind(3), cc.strategy_ii(1), cc.strategy_ii(16)], ids=repr
)
@pytest.mark.parametrize("outputs", [1, 2])
def test_the_compiled_loop_sends_the_same_messages(problem, strategy, outputs):
    plant = problem if outputs == 1 else two_output_problem()
    zeta = 0.5 * cc.design(plant, strategy, escape_time=100).zeta  # so that it saturates too
    readable = cc.trace(plant, strategy, zeta, steps=200, seed=5)
    compiled = cc.simulate(plant, strategy, zeta, 200, runs=1, seed=5, signals=True).signals
    assert readable.saturated.any()
    np.testing.assert_array_equal(compiled.messages[0], readable.messages)
    np.testing.assert_array_equal(compiled.saturated[0], readable.saturated)
    for name in ("x", "estimate", "u", "y"):
        np.testing.assert_allclose(getattr(compiled, name)[0], getattr(readable, name), atol=1e-9)


def test_a_corrupted_message_lingers_only_under_the_predictive_code():
    problem = cc.paper.example_problem(Rc=1e5)

    def lasting_bias(strategy):
        zeta = cc.design(problem, strategy).zeta
        run = cc.trace(problem, strategy, zeta, 150, channel=lambda t, m: m ^ (32 * (t == 10)))
        return abs(np.mean(run.x[50:] - run.estimate[50:]))

    assert lasting_bias(cc.strategy_i(6)) < 0.5 < 1.5 < lasting_bias(cc.predictive(6))
