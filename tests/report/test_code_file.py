"""A code's JSON file is enough to build it."""

import json

import numpy as np
from hypothesis import given
from hypothesis import strategies as st

import codingctl as cc
from codingctl._base.random import dither_stream
from codingctl._design.candidates import candidates
from tests.book.sources import BOOK
from tests.report.conftest import QUICK
from tests.report.from_json import FixedRangeEnd, TrackingEnd, load, run_costs

TANK = cc.Problem.from_file(BOOK / "plants" / "quadruple_tank.yaml")
STRATEGIES = [*candidates(2, 4), cc.predictive(1), cc.predictive(5), cc.strategy_ii(20)]


def through_json(code):
    return load(json.dumps(code.to_dict()))


@given(st.sampled_from(STRATEGIES), st.integers(0, 99))
def test_a_fixed_range_code_sends_and_does_what_the_readable_codec_does(strategy, seed):
    loop = TANK, strategy, [2.0, 3.0]
    code, streams = through_json(cc.analyze(*loop)), [dither_stream(seed) for _ in range(2)]
    sensor, controller = (FixedRangeEnd(code, 1, lambda s=s: s.random((1, 2))) for s in streams)
    encoder, decoder = cc.Encoder(*loop, seed), cc.Decoder(*loop, seed)
    receiver = cc.PeriodicFilter(*loop)
    for y in np.random.default_rng(seed).normal(0, 2, (24, 2)):  # some of these saturate
        words = sensor.send(y[None])
        assert words[0].tolist() == encoder.encode(y).tolist()
        u = receiver.update(decoder.decode(words[0])).control
        np.testing.assert_allclose(controller.receive(words)[0], u, rtol=1e-6, atol=1e-9)


def test_a_tracking_code_does_so_through_bursts_and_losses():
    designed, runs, rng = cc.tracking(TANK, 3), 10, np.random.default_rng(0)
    assert min(designed.word_bits) == 1 < max(designed.word_bits)  # each has its own rules
    sensor, controller = (TrackingEnd(through_json(designed), runs) for _ in range(2))
    its_sensor, its_controller = designed.sensor(runs), designed.controller(runs)
    arrived, widest = True, 1
    for step in range(300):
        y = rng.normal(0, 300 if 100 <= step < 110 else 0.3, (runs, 2))
        expected, arrived = its_sensor(y, np.full(runs, arrived)), rng.random() > 0.1
        np.testing.assert_array_equal(sensor.send(y, arrived), expected)
        u = its_controller(expected if arrived else -np.ones_like(expected))
        np.testing.assert_allclose(controller.receive(expected, arrived), u, rtol=1e-7, atol=1e-9)
        widest = max(widest, controller.zoom.max())
    assert widest > 100


def test_each_saved_code_closes_the_loop_at_its_stated_cost(tmp_path):
    terms = {"G": "B", "H": "C", "N": [0.05, 0], "delay": 1, "continuous_cost": True}
    model = [[0, 1], [-4, -1]], [0, 4], [1, 0], 1, 1e-3, 1, 0.01, 0.2
    report = cc.report(cc.Problem.from_continuous(*model, **terms), 2, 1e4, **QUICK)
    codes = [load(path.read_text()) for path in report.save(tmp_path).parent.glob("code*.json")]
    assert sorted(code["kind"] for code in codes) == ["predictive", "schedule", "tracking"]
    assert load((tmp_path / "code.json").read_text())["cost"] == report.code.cost
    for code in codes:
        measured = cc.Estimate.from_samples(run_costs(code, 1500, 600, 50, seed=0))
        # A split sample's excess, or the tracking code's, is predicted to a few percent.
        allowed = 4 * measured.stderr + 0.05 * code["excess_cost"]
        assert abs(measured.value - code["cost"]) < allowed < code["excess_cost"] / 2, code["kind"]
