"""Every design is a code, and the functions that take a strategy take a design too."""

import copy
import json
import pickle
from types import SimpleNamespace

import numpy as np
import pytest

import codingctl as cc
from tests.plants import two_output_problem
from tests.simulation.codes import Sign
from tests.tolerance import assert_agrees

PLANT = two_output_problem()
DESIGNS = {
    "II": lambda: cc.design(PLANT, cc.strategy_ii(3)),
    "predictive": lambda: cc.analyze(PLANT, cc.predictive(3), [4, 5]),
    "I": lambda: cc.best_schedule(PLANT, 6, max_period=2),
    "tracking": lambda: cc.tracking(PLANT, 3),
}


@pytest.fixture(scope="module", params=DESIGNS)
def design(request):
    made = DESIGNS[request.param]()
    assert made.name == request.param
    return made


def test_it_is_a_code_with_a_cost_a_description_and_json(design):
    assert isinstance(design, cc.Code) and design.name in design.description
    saved = json.loads(json.dumps(design.to_dict(), allow_nan=False))
    assert saved == design.to_dict()
    assert (saved["cost"], saved["word_bits"]) == (design.cost, list(design.word_bits))


def test_an_end_can_be_copied_in_mid_run(design):
    sensor, y = design.sensor(3, seed=5), np.random.default_rng(0).standard_normal((6, 3, 2))
    sensor(y[0], [True] * 3)
    ends = sensor, copy.deepcopy(sensor), pickle.loads(pickle.dumps(sensor))
    first, *others = ([end(each, [True] * 3).tolist() for each in y] for end in ends)
    assert others == [first, first]


def test_its_ends_refuse_bad_arguments(design):
    with pytest.raises(cc.InputError, match=r"y must have shape \(2, 2\)"):
        design.sensor(2)([1, 2], [True, True])
    with pytest.raises(cc.InputError, match="y must hold finite"):
        design.sensor(1)([[1, np.nan]], [True])
    with pytest.raises(cc.InputError, match="words must be whole numbers below"):
        design.controller(1)([[2**20] * len(design.word_bits)])


def test_simulate_and_escape_time_give_what_the_strategy_and_zeta_give():
    loop = DESIGNS["II"]()
    stored, parts = pickle.loads(pickle.dumps(loop)), (PLANT, loop.strategy, loop.zeta)
    ours, theirs = cc.simulate(PLANT, stored, steps=50, runs=9), cc.simulate(*parts, 50, 9)
    np.testing.assert_array_equal(ours.run_costs, theirs.run_costs)
    assert cc.escape_time(PLANT, stored, seed=2, rtol=0.1) == cc.escape_time(*parts, 2, rtol=0.1)


def test_simulate_runs_the_tracking_code_which_never_escapes():
    code = DESIGNS["tracking"]()
    result = cc.simulate(PLANT, code, steps=300, runs=200)
    assert_agrees(result.cost, code.cost)
    assert result.never_escaped == 200 and result.run_costs.shape == (200,)
    with pytest.raises(cc.InputError, match=r"tracking code lacks. Use simulate_code"):
        cc.simulate(PLANT, code, steps=5, signals=True)
    with pytest.raises(cc.InputError, match="no escape time for the tracking code"):
        cc.escape_time(PLANT, code)


@pytest.mark.parametrize("call", [cc.simulate, cc.escape_time])
def test_what_could_be_misread_is_refused(call):
    loop = DESIGNS["II"]()
    for arguments, message in [
        ((PLANT, loop, 5000), "zeta is 5000, but a design takes none"),
        ((PLANT.replace(Rc=7), loop), "made for another problem"),
        ((PLANT, loop.strategy), "zeta is missing"),
        ((PLANT, Sign(2)), "Only simulate_code"),
        ((PLANT, "II"), "strategy must be built like"),
    ]:
        with pytest.raises(cc.InputError, match=message):
            call(*arguments)


def test_the_bench_keeps_the_checks_of_an_end_that_another_code_borrows(design):
    wider = SimpleNamespace(name="wider", controller=design.controller)
    wider.word_bits = [bits + 1 for bits in design.word_bits]
    wider.sensor = lambda runs, seed: (
        lambda y, _: np.tile(2 ** np.array(design.word_bits), (runs, 1))
    )
    with pytest.raises(cc.InputError, match="words must be whole numbers below"):
        cc.simulate_code(PLANT, wider, steps=1, runs=2)
