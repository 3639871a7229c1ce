"""Numbers and matrices, as people give them."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays

import codingctl as cc
from codingctl._base.arguments.matrices import as_array

MATRIX = [[1, 0.1], [0, 1]]


@pytest.mark.parametrize(
    "given_value",
    [
        "[[1, 0.1], [0, 1]]",
        "[[1,0.1],[0,1]]",
        "[1 0.1; 0 1]",
        "[1, 0.1; 0, 1];",
        "[1 1e-1\r\n 0 1]",
        "[[1.  0.1]\n [0.  1. ]]",
        "\ufeff[1\xa00.1; 0 1] ",
        ["1 0.1; 0 1"],  # YAML's reading of an unquoted MATLAB matrix
        [1, "0.1; 0", 1],
        [[1, "1e-1"], [0, 1]],
        np.array(MATRIX).view(np.matrix),
    ],
)
def test_notations_for_one_matrix(given_value):
    np.testing.assert_array_equal(as_array("A", given_value), MATRIX)


@pytest.mark.parametrize(("text", "value"), [("1e5", 1e5), ("−2.5", -2.5), (" .5 ", 0.5)])
def test_numbers_in_text(text, value):
    assert as_array("Rc", text) == value


@given(arrays(float, (2, 3), elements=st.floats(-1e50, 1e50)))
def test_printed_matrices_read_back_exactly(matrix):
    matlab = "[" + "; ".join(" ".join(map(repr, row)) for row in matrix.tolist()) + "]"
    for text in (matlab, repr(matrix.tolist())):
        np.testing.assert_array_equal(as_array("A", text), matrix)


@given(st.text("0123456789.,;[]e- ", max_size=12))
def test_any_text_gives_finite_numbers_or_a_named_error(text):
    try:
        assert np.isfinite(as_array("Qc", text)).all()
    except cc.InputError as error:
        assert "Qc" in str(error)


@pytest.mark.parametrize("text", ["0,5", "1,000", "[0,5 1,5]", "[0,5, 1,5]", ["0,5", 1]])
def test_an_ambiguous_comma_is_named(text):
    with pytest.raises(cc.InputError, match="comma"):
        as_array("Rc", text)


def test_text_is_never_evaluated(tmp_path):
    target = tmp_path / "made"
    for text in (f"open({str(target)!r}, 'w')", "10**5", "[1/2]", "10²"):
        with pytest.raises(cc.InputError, match="not evaluated"):
            as_array("Rc", text)
    assert not target.exists()


@pytest.mark.parametrize(
    ("value", "cause"),
    [
        (np.nan, "NaN"),
        ("nan", "NaN"),
        ([1, np.inf], "infinite"),
        (1 + 2j, "complex"),
        ("[1+2i]", "complex"),
        ([[1, 2], [3]], "different lengths"),
        (None, "must hold numbers"),
        (True, "must hold numbers"),
        ("", "not a number"),
        (np.ma.masked_array([1, 2], [0, 1]), "masked"),
        (1e200, "limit"),
    ],
)
def test_refusals_name_the_argument_and_the_cause(value, cause):
    with pytest.raises(cc.InputError, match=f"^Rc.*{cause}"):
        as_array("Rc", value)
