"""Matrices as MATLAB, NumPy, Julia and spreadsheets spell and print them."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import codingctl as cc
from codingctl._base.arguments.matrices import as_array, as_matrix
from codingctl._base.arguments.options import as_flag, as_integer

MATRIX = [[1, 0.1], [0, 1]]
WIDE = """M =

   1.0e+03 *

  Columns 1 through 2

    1.0000    0.0020
         0   -0.0050

  Column 3

    0.0030
    0.0060
"""


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("diag([4 1 1])", np.diag([4, 1, 1])),
        ("diag([4; 1]);", np.diag([4, 1])),
        ("np.diag([4, 1])", np.diag([4, 1])),
        ("eye(3)", np.eye(3)),
        ("eye(3, 2)", np.eye(3, 2)),
        ("1e-4*eye(3)", 1e-4 * np.eye(3)),
        ("np.eye(2) * -2", -2 * np.eye(2)),
        ("0.5 * [2 0.2; 0 2]", MATRIX),
        ("zeros(2,1)", np.zeros((2, 1))),
        ("np.zeros((2, 1))", np.zeros((2, 1))),
        ("ones(2)", np.ones((2, 2))),
        ("np.ones(2)", np.ones(2)),
        ("[0 1]'", [[0], [1]]),
        ("A = [1 0.1; 0 1];", MATRIX),
        ("[1 0.1; ...\n 0 1]", MATRIX),
        ("[1 0.1; ... 0 1]", MATRIX),  # the same, once YAML has folded it
        ("[1 ...\r\n 0.1\r\n 0 1]", MATRIX),
        ("[1 2 3 ...\n 4 5 6]", [1, 2, 3, 4, 5, 6]),
        ("[1 0.1  % position\n 0 1];  % speed", MATRIX),
        ("    1.0000    0.1000\n         0    1.0000\n", MATRIX),
        ("ans =\n\n     0\n     1\n\n", [[0], [1]]),
        ("1\t0.1\r\n0\t1", MATRIX),
        ("   1.0e-03 *\n\n    0.5000\n    2.0000", [[5e-4], [2e-3]]),
        (WIDE, [[1000, 2, 3], [0, -5, 6]]),
        ("array([[1. , 0.1],\n       [0. , 1. ]], dtype=float32)", MATRIX),
        ("matrix([[1. , 0.1],\n        [0. , 1. ]])", MATRIX),
        ("np.array([[1, 0.1], [0, 1]])", MATRIX),
        ("array(2.5)", 2.5),
        ("Q = 1e-2.*eye(2); % noise", 1e-2 * np.eye(2)),
        ("-eye(2)%loss", -np.eye(2)),
        ("[1,2,...\n   3,4]", [1, 2, 3, 4]),
        ("1, 0.1\n0, 1", MATRIX),
        ("A = 2×2\n    1.0000    0.1000\n         0    1.0000", MATRIX),
        ("Q =\n\nDiagonal Matrix\n\n   4   0\n   0   1\n", np.diag([4, 1])),
        ("((1, 0.1), (0, 1))", MATRIX),
        ("[np.float64(1.0), np.int64(2)]", [1, 2]),
        ("1,0.1\r\n0,1\r\n", MATRIX),
        ("1.0e+00,1.0e-01\n0.0e+00,1.0e+00", MATRIX),
        ("0,1\n-2,-3", [[0, 1], [-2, -3]]),
        ("1,0,0\n0,1,0", np.eye(2, 3)),
        ("1.0,0.0", [1, 0]),
        ("2×2 Matrix{Float64}:\n 1.0  0.1\n 0.0  1.0", MATRIX),
        ("julia> A = [1 0.1; 0 1]\n2×2 Array{Float64,2}:\n 1.0  0.1\n 0.0  1.0\n", MATRIX),
        ("2-element Vector{Float64}:\n 0.005\n 0.1", [0.005, 0.1]),
        ("1×2 adjoint(::Vector{Int64}) with eltype Int64:\n 1  0", [[1, 0]]),
        ("2×2 Diagonal{Int64, Vector{Int64}}:\n 4  ⋅\n ⋅  1", np.diag([4, 1])),
        ("[0.005; 0.1;;]", [[0.005], [0.1]]),
        ("[[2, 1] [1, 3]]", [[2, 1], [1, 3]]),  # its rows are its columns
        ("[[1. 0.1] [0. 1.]]", MATRIX),  # NumPy's, once YAML has folded it
    ],
)
def test_what_is_read(text, expected):
    np.testing.assert_allclose(as_matrix("A", text), np.array(expected, float), 1e-15, strict=True)


@given(st.integers(0, 10**6), st.integers(1, 30), st.integers(1, 30), st.integers(-9, 9))
def test_numpys_printing_reads_back(seed, rows, columns, power):
    matrix = np.random.default_rng(seed).standard_normal((rows, columns)) * 10.0**power
    for array in (matrix, matrix[0]):
        for text in (str(array), repr(array)):
            found = as_matrix("C", text, length=columns)
            last_place = 0 if "e" in text else 1e-8
            np.testing.assert_allclose(found, array, 1e-8, last_place / 2, strict=True)


def test_long_lines_are_a_vector_only_where_rows_would_not_fit():
    text = str(np.arange(1, 13) / 7)
    assert as_matrix("C", text, length=6).shape == (2, 6)
    problem = cc.Problem(np.eye(12) / 2, text, text, text, 1, 1, 1)
    for found in (problem.B[:, 0], problem.C[0], problem.Q.diagonal()):
        np.testing.assert_allclose(found, np.arange(1, 13) / 7, 1e-7)


@pytest.mark.parametrize("shape", [(2000,), (40, 40), (2, 600), (600, 2)])
@pytest.mark.parametrize("precision", [1, 8, 12, 16])
@pytest.mark.parametrize("show", [str, repr])
def test_what_numpy_abbreviated_is_refused(shape, precision, show):
    with np.printoptions(precision=precision):
        text = show(np.random.default_rng(0).standard_normal(shape) * 1e-7)
    with pytest.raises(cc.InputError, match="left out"):
        as_matrix("A", text)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("[1 2 ... 9; 1 2 ... 9]", "left out"),
        ("[1.0e+03 *\n 1 2\n 3 4]", "not a number"),
        ("1.0e+03 * 1.0e+03 *\n 1 2", "not a number"),
        ("[1 2]*[1; 2]", "not evaluated"),
        ("2*3", "not evaluated"),
        ("eye(n)", "not evaluated"),
        ("eye(2) + eye(2)", "not evaluated"),
        ("diag([1 2], 1)", "not a number"),
        ("diag([1 2; 3 4])", "only with a vector"),
        ("1 500", "thousands"),
        ("5 %", "not a number"),
        ("0,5\n1,5", "comma"),
        ("0,5\n2", "comma"),
        ("1,000.5\n2,500.0", "comma"),
        ("1.000,5\n1,5e-3", "comma"),
        ("1,000,000", "comma"),
        ("[[1.0, 0.0] [0.1, 0.9]]", r"columns.*\[1 0.1; 0 0.9\].*rows.*\[1 0; 0.1 0.9\]"),
        ("[[1.0, 0.0];; [0.1, 0.9]]", "two ways"),
        ("2*[[1,2,3] [4,5,6]]", "two ways"),
        ("2×2 Matrix{Float64}:\n 1.0  0.1", "not the shape in its heading"),
        ("90×2 Matrix{Float64}:\n 1.0  0.1\n ⋮\n 0.0  1.0", "left out"),
        ("0,5 1,5\n0 1", "not a number|comma"),
        ("2*[1 2; 3]", "different lengths"),
        ("Columns 1 through 2\n1 2\n3 4\nColumn 3\n5", "not a number"),
        ("eye(100000)", "limit is 500"),
        ("diag([" + "1 " * 501 + "])", "limit is 500"),
        ("[" + "1 " * 10**6 + "]", "limit of 500"),
    ],
    ids=lambda text: text[:24],
)
def test_what_is_refused(text, cause):
    with pytest.raises(cc.InputError, match=f"^A .*({cause})"):
        as_matrix("A", text)


PIECES = ["1", "0.5", "-", " ", "\n", ",", ";", "[", "]", "(", ")", "*", "'", "...", "=", "%"]
PIECES += ["eye(", "diag(", "array(", "zeros(", "0", "2", "1e400", "Column 1\n"]
PIECES += ["1×2 Matrix{Int64}:\n", "[[1, 2] ", "⋅"]


@given(st.lists(st.lists(st.sampled_from(PIECES), max_size=8), min_size=40, max_size=40))
def test_any_mixture_gives_finite_numbers_or_a_named_error(mixtures):
    for pieces in mixtures:
        try:
            assert np.isfinite(as_matrix("Qc", "".join(pieces))).all()
        except cc.InputError as error:
            assert str(error).startswith("Qc")


@pytest.mark.parametrize("bottom", [1, "1"])
def test_deep_nesting_is_refused(bottom):
    nested = bottom
    for _ in range(5000):
        nested = [nested]
    with pytest.raises(cc.LimitError, match="nested"):
        as_array("A", nested)


def test_a_1_by_1_array_is_a_number_and_a_row_or_column_the_diagonal():
    one = np.array([[2.0]])
    problem = cc.Problem(np.eye(2) / 2, np.eye(2), np.eye(2), one, [[3, 4]], [[5], [6]], [7])
    found = [problem.Q, problem.R, problem.Qc, problem.Rc]
    np.testing.assert_array_equal(found, [np.diag(d) for d in ([2, 2], [3, 4], [5, 6], [7, 7])])
    assert cc.analyze(problem, cc.strategy_i(2 * one), one).zeta.tolist() == [2, 2]
    assert (as_integer("bits", one, 1), as_flag("signals", one / 2)) == (2, True)
