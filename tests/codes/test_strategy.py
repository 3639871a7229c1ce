import pytest

import codingctl as cc


def test_the_papers_strategies_are_schedules():
    made = [cc.strategy_i(3), cc.strategy_ii("3"), cc.strategy_iii(3.0, r=2)]
    assert made == [cc.Schedule((3,)), cc.Schedule("[6 0]"), cc.Schedule([5, 1])]
    assert [strategy.name for strategy in made] == ["I", "II", "III (r=2)"]
    assert cc.strategy_iii(3, r=3) == cc.strategy_ii(3)
    assert cc.predictive(3) != cc.strategy_i(3)


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: cc.Schedule((2, 4)), r"not yet sampled.*\(4, 2\)"),
        (lambda: cc.Schedule((4, 1, 4)), "not yet sampled: by step 2"),
        (lambda: cc.Schedule((4, 1)), "multiple of 2"),
        (lambda: cc.Schedule((0, 0)), "has 0 bits in 2 steps"),
        (lambda: cc.Schedule((7, -1)), "at least 0"),
        (lambda: cc.Schedule((3.5, 2.5)), "whole number"),
        (lambda: cc.Schedule(()), "allocation must list"),
        (lambda: cc.Schedule((1,) * 65), "limit is 64"),
        (lambda: cc.Schedule((66, 0, 0)), "limit is 64"),
        (lambda: cc.strategy_i(33), "limit is 32"),
        (lambda: cc.strategy_ii(2.5), "bits must be a whole number"),
        (lambda: cc.predictive(0), "bits must be at least 1"),
        (lambda: cc.strategy_iii(3, r=4), "r must be from 0 to bits = 3"),
        (lambda: cc.strategy_iii(3, r=-1), "r must be at least 0"),
    ],
)
def test_refusals(make, message):
    with pytest.raises(cc.InputError, match=message):
        make()
