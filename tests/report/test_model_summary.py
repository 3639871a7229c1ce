"""What a report says that it understood, and the file that makes it again."""

import warnings

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import codingctl as cc
from codingctl._display.plain import plain
from codingctl._report.export.inputs_file import FILE_NAME, parameter_files
from codingctl._report.text import model_summary

MOTOR = {"A": [[0, 1], [0, -1]], "B": [0, 10], "C": [1, 0], "Q": 2, "R": 3, "Qc": 4, "Rc": 5}


def understood(problem, defaults=()):
    parts = [
        model_summary.timebase(problem),
        model_summary.sizes_and_cost(problem),
        model_summary.poles(problem),
    ]
    return plain(" ".join([*parts, *model_summary.term_meanings(problem, defaults)]))


def test_a_discrete_plant():
    turn = [[0.6, -0.9], [0.9, 0.6]]
    text = understood(cc.Problem(turn, [0, 1], np.eye(2), [1, 2], 3, "[2 1; 1 2]", 5), ["Rc"])
    for phrase in [
        "taken as discrete",
        "2 states, 1 input and 2 outputs",
        "poles are at 0.6 ± 0.9j. It is unstable, with 2 outside",
        f"takes {np.log2(0.6**2 + 0.9**2):.3f} bits a step",
        "Q = diag(1, 2): the covariance of the process noise, which enters each state",
        "R = 3 times the 2 × 2 identity: the covariance of the measurement noise",
        "Qc = [2 1; 1 2]: the cost's weight on the state at each step",
        "Rc = 5 (default): the cost's weight on the input",
    ]:
        assert phrase in text
    assert text.count("(default)") == 1


def test_a_sampled_plant_with_every_term():
    terms = {"G": "B", "H": "C", "N": [0.1, 0], "delay": 2, "dt": 0.1}
    flags = {"continuous_noise": True, "continuous_cost": True}
    text = understood(cc.Problem.from_continuous(**MOTOR, **terms, **flags))
    for phrase in [
        "continuous, and sampled with a zero-order hold of dt = 0.1",
        "4 states (with 2 for a delay of 2 steps)",
        f"continuous poles are at 0 and -1. Its discrete poles are at 1 and {np.exp(-0.1):.6f}. No",
        "Q = 2: the spectral density of the process noise, which enters the input.",
        "Qc = 4: the cost's weight on the output in an integral over time",
        "N = [0.1; 0]",
    ]:
        assert phrase in text


def test_a_large_plant_gets_its_slowest_poles_and_no_matrices():
    text = understood(
        cc.Problem(np.diag(np.arange(30) / 100), np.ones(30), np.ones(30), 1, 1, 1, 1)
    )
    assert "at 0.29, 0.28," in text and "0.18 and 18 more" in text
    assert "A = a 30 × 30 matrix" in text


@pytest.mark.parametrize(
    ("defaults", "phrases"),
    [
        ([], []),
        (["bits", "seed"], []),
        (["Q", "R", "Qc", "Rc"], ["default: Q = 1, R = 1, Qc = 1 and Rc = 100."]),
        (["Qc", "Rc"], ["default: Qc = 1 and Rc = 100.", "taken as noise covariances"]),
        (["A", "B", "C", "Q", "R", "Qc"], ["This is the paper's plant"]),
    ],
)
def test_default_matrices_get_a_caution(problem, defaults, phrases):
    for caution, phrase in zip(model_summary.cautions(problem, defaults), phrases, strict=True):
        assert phrase in caution


def test_a_plant_that_may_be_sampled_twice_gets_one():
    with pytest.warns(UserWarning):
        twice = cc.Problem.from_continuous(0.99, 1, 1, 1, 1, 1, 1, dt=0.1)
    assert "sampled again" in model_summary.cautions(twice, [])[0]


def test_so_does_a_continuous_plant_with_no_sample_time():
    [caution] = model_summary.cautions(cc.Problem(**MOTOR | {"A": [[0, 1], [0, 0]]}), [])
    assert "looks continuous" in caution
    assert model_summary.cautions(cc.Problem.from_continuous(**MOTOR, dt=0.1), []) == []


def test_a_slow_pole_is_told_from_one():
    assert "modulus 0.99999 in open" in model_summary.sizes_and_cost(
        cc.Problem(0.99999, 1, 1, 1, 1, 1, 1)
    )


@given(
    seed=st.integers(0, 999),
    sizes=st.tuples(*[st.integers(1, 3)] * 3),
    forms=st.tuples(*[st.integers(0, 2)] * 4),
    options=st.tuples(*[st.booleans()] * 3),
)
def test_the_saved_inputs_give_the_very_same_problem(tmp_path_factory, seed, sizes, forms, options):
    rng, (n, p, m), (sampled, flags, late) = np.random.default_rng(seed), sizes, options

    def weight(size, form):
        root = rng.normal(size=(size, size))
        return [rng.random() + 0.1, rng.random(size) + 0.1, root @ root.T + np.eye(size)][form]

    G, H = [None, "B", rng.normal(size=(n, 2))][forms[2]], [None, "C", np.ones((1, n))][forms[3]]
    A = rng.normal(size=(n, n)) / 10 - 0.5 * np.eye(n)
    plant = A, rng.normal(size=(n, p)), rng.normal(size=(m, n))
    weights = weight([n, p, 2][forms[2]], forms[0]), weight(m, forms[1]) * 1e-7
    weights += weight([n, m, 1][forms[3]], forms[1]), weight(p, forms[0]) * 1e5
    terms = {"G": G, "H": H, "delay": int(late)}
    terms |= {"dt": 1 / 3, "continuous_noise": flags, "continuous_cost": flags} if sampled else {}
    problem = (cc.Problem.from_continuous if sampled else cc.Problem)(*plant, *weights, **terms)

    path = tmp_path_factory.mktemp("inputs") / "inputs.yaml"
    path.write_bytes(
        parameter_files(problem, {"bits": 3, "seed": 10**30}, ["Q", "bits"], "1")[FILE_NAME]
    )
    with warnings.catch_warnings(action="error"):
        again = cc.Problem.from_file(path)
    for name in ("A", "B", "C", "Q", "R", "Qc", "Rc", "N"):
        np.testing.assert_array_equal(getattr(again, name), getattr(problem, name))


@pytest.mark.parametrize("name", ["Q", "R", "Qc", "Rc"])
def test_the_saved_inputs_keep_a_zero(tmp_path, name):
    problem = cc.Problem(0.5, 1, 1, 1, 1, 1, 1).replace(**{name: 0})
    (tmp_path / "inputs.yaml").write_bytes(parameter_files(problem, {}, [], "1")[FILE_NAME])
    assert getattr(cc.Problem.from_file(tmp_path / "inputs.yaml"), name).item() == 0
