"""Any mix of codes, on the same noise and the same losses."""

import numpy as np
import pytest

import codingctl as cc
from tests.plants import two_output_problem
from tests.simulation.codes import Sign, code_of, recording

SCALAR = cc.Problem(A=0.9, B=1, C=1, Q=1, R=1, Qc=1, Rc=1)


def test_each_row_is_what_the_bench_gives_for_that_code():
    codes = [cc.design(SCALAR, cc.strategy_ii(3)), cc.tracking(SCALAR, 3), Sign()]
    options = {"loss": 0.1, "burst": 3, "acknowledged": False, "output_limit": 5, "seed": 4}
    table = cc.compare_codes(SCALAR, iter(codes), 100, 50, **options)
    assert list(table.index) == ["II", "tracking", "sign"] and table["failed"].any()
    for code in codes:
        run, row = cc.simulate_code(SCALAR, code, 100, 50, **options), table.loc[code.name]
        assert (row["excess_cost"], row["failed"]) == (run.excess_cost.value, run.failed)
        assert row["cost_of_survivors"] == run.cost_of_survivors.value
        assert row["excess_of_survivors"] == run.excess_of_survivors.value
        assert row["excess_of_survivors_stderr"] == run.excess_of_survivors.stderr
        assert (row["output_rms"], row["bits_per_step"]) == (run.output_rms, run.bits_per_step)


def test_a_code_with_a_slow_filter_sets_the_warm_up_of_all():
    plant = SCALAR.replace(A=1)
    slow, (mine, log) = cc.analyze(plant, cc.strategy_i(2), 200), recording(Sign())
    table = cc.compare_codes(plant, {("mine", 1): mine, ("slow", 2): slow}, 7, 3, signals=False)
    assert table["warm_up"].tolist() == [len(log.y) - 7] * 2
    assert len(log.y) - 7 == cc.simulate_code(plant, slow, 1, 1).warm_up > 100


def test_a_dict_labels_the_rows_and_all_see_the_same_noise_and_losses():
    (one, first), (other, second) = recording(code_of()), recording(code_of(word_bits=(3, 9)))
    plant = two_output_problem()
    table = cc.compare_codes(plant, {"a": one, "b": other}, 30, 4, loss=0.3, burst=2)
    assert list(table.index) == ["a", "b"] and len(table.loc["a", "output_rms"]) == 2
    np.testing.assert_array_equal(first.y, second.y)
    np.testing.assert_array_equal(first.delivered, second.delivered)


@pytest.mark.parametrize(
    ("codes", "options", "message"),
    [
        ([], {}, "at least one code"),
        (Sign(), {}, "must list"),
        ([Sign(), Sign()], {}, "Two of the codes are named 'sign'. Give a dict"),
        ([Sign(), cc.strategy_i(3)], {}, "the result of analyze or design"),
        ([Sign()], {"signals": True}, "keeps no signals"),
        ([Sign()], {"loss": 0.9, "burst": 2}, "burst is 2"),
    ],
)
def test_refusals(codes, options, message):
    with pytest.raises(cc.InputError, match=message):
        cc.compare_codes(SCALAR, codes, **options)


@pytest.mark.parametrize("bad", [code_of(inputs=2), cc.strategy_i(3)])
def test_an_error_names_its_code(bad):
    with pytest.raises(cc.InputError) as failure:
        cc.compare_codes(SCALAR, {"good": Sign(), "bad": bad}, 5, 2)
    assert "'bad'" in failure.value.__notes__[-1]
