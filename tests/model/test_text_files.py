"""`Problem.from_file` on YAML and JSON."""

import json

import numpy as np
import pytest
import yaml
from hypothesis import given
from hypothesis import strategies as st

import codingctl as cc
from codingctl._base import limits
from codingctl._model.files.text_files import read_text_file

MODEL = {"A": [[0, 1], [0, -1]], "B": [0, 10], "C": [1, 0], "Q": 1, "R": 1, "Qc": [2, 1], "Rc": 1}
MODEL |= {"dt": 0.1, "G": "B", "delay": 1, "continuous_noise": True}
EXPECTED = cc.Problem.from_continuous(**MODEL)
SCALAR = "A: 0.5\nB: 1\nC: 1\nQ: 1\nR: 1\nQc: 1\nRc: 1\n"
TYPED = """\
A: |
  A =
       0     1
       0    -1
B: [0 10]'   # a column
C: [1 ...
    0];
D: zeros(1,1)
Q: &one 1
R: *one
Qc: diag([2, 1]);
Rc: [0.5] * 2
G: B
H:
dt: 1e-1
delay: 1.0
continuous_noise: yes
bits: 3
export: results
parameter_file: null
"""


@pytest.fixture
def load(tmp_path):
    def write_and_read(text, name="plant.yaml", **terms):
        (tmp_path / name).write_text(text)
        return cc.Problem.from_file(tmp_path / name, **terms)

    return write_and_read


@pytest.mark.parametrize(
    "text",
    [
        TYPED,
        yaml.dump(MODEL),
        yaml.dump(MODEL, width=8, default_flow_style=None),
        TYPED.replace("Q: &one 1\nR: *one", "Q: 1") + "R: 1\n...\n",
        json.dumps(MODEL),
        json.dumps(MODEL | {"N": None}, indent="\t"),
    ],
)
def test_a_file_gives_the_problem_that_its_values_do(load, text):
    problem = load(text)
    assert problem.lqg_cost == EXPECTED.lqg_cost
    assert problem.replace(Q=2).lqg_cost == EXPECTED.replace(Q=2).lqg_cost


@pytest.mark.parametrize("line_end", ["\r\n", "\r"])
def test_a_file_pasted_from_elsewhere(load, line_end):
    text = f"```yaml\n// a motor\n% from the lab\n{TYPED}```\n"
    assert load(text.replace("\n", line_end)).lqg_cost == EXPECTED.lqg_cost


@pytest.mark.parametrize("bar", [" |", ""])
def test_rows_as_matlab_aligns_them(load, bar):
    rows = f"A:{bar}\n         0    1.0000\n   -0.2000   -0.3000\nB:{bar}\n     0\n    10\n"
    problem = load(rows + "C: [1 0] % position\nN: []\nRc:\n  5  # dear\nQ: 1\nR: 1\nQc: 1")
    assert (problem.A.tolist(), problem.B.tolist()) == ([[0, 1], [-0.2, -0.3]], [[0], [10]])
    assert problem.Rc == 5


def test_keywords_add_override_and_take_away(load):
    problem = load(SCALAR.replace("Rc: 1", "dt: 3\nN: junk"), Rc=7, Q="2", dt=None, N=None, D=0)
    assert repr(problem) == "Problem(A=0.5, B=1, C=1, Q=2, R=1, Qc=1, Rc=7)"
    with pytest.raises(cc.InputError, match=r"from_file has no parameter 'rc'\. Did you mean Rc"):
        load(SCALAR, rc=1)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("A: 1\nB: 1\nC: 1\nQ: 1\nR: 1\nRc:", "gives no Qc or Rc"),
        (SCALAR + "dealy: 1", "no parameter 'dealy'. Did you mean delay"),
        (SCALAR + "bitz: 1", "Did you mean bits"),
        (SCALAR + "Ts: 0.1", "already discrete, leave it out.*continuous, call it dt"),
        (SCALAR + "sample_time: 0.1", "two things"),
        (SCALAR + "h: 0.1", "two things"),
        (SCALAR + "D: 2", "D ≠ 0.*subtract Du"),
        (SCALAR + "InputDelay: 0.2", "delay counts steps.*divide it by dt"),
        (SCALAR + "Qn: 2", r"Did you mean Q\?.*give those as G"),
        (SCALAR + "parameter_file: other.yaml", "no parameter 'parameter_file'"),
        (SCALAR + "continuous_cost: true", "the plant is discrete"),
        (SCALAR + "A: 1", "line 8, A is set twice"),
        (SCALAR + "---\n" + SCALAR, "several YAML documents"),
        (SCALAR + "G: *nothing", "alias"),
        (SCALAR + "G: &loop [*loop]", "alias"),
        ("plant:\n  A: 1", "top level"),
        ("[1, 2]", "must hold lines"),
        ("", "must hold lines"),
        ("A: \x00", "not valid YAML"),
    ],
)
def test_refusals(load, text, message):
    with pytest.raises(cc.InputError, match=message):
        load(text)


def test_paths_that_are_no_file(tmp_path):
    for path in (tmp_path / "missing.mat", tmp_path):
        with pytest.raises(cc.InputError, match="cannot be read"):
            cc.Problem.from_file(path)
    with pytest.raises(cc.InputError, match="path must be the name of a file"):
        cc.Problem.from_file(MODEL)


def test_a_tag_runs_nothing(load, tmp_path):
    with pytest.raises(cc.InputError, match="G is"):
        load(SCALAR + f"G: !!python/object/apply:os.mkdir ['{tmp_path / 'made'}']")
    assert not (tmp_path / "made").exists()


def nested_aliases():
    lines = [f"a{k}: &a{k} [{', '.join([f'*a{k - 1}'] * 9)}]" for k in range(1, 30)]
    return "\n".join(["a0: &a0 1", *lines])


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (nested_aliases, "nested deeper than the limit of 2"),
        (lambda: "A: " + "[" * 10**6, "nested deeper"),
        (lambda: "".join(f"name{k}: 1\n" for k in range(10**5)), "limit of 100 names"),
        (lambda: "A: [" + "1," * 13_000_000 + "]", "limit of 500 × 500"),
        (lambda: f"B: &row [{'1,' * 10**5}]\nA: [*row, *row, *row]", "aliases are expanded"),
        (
            lambda: f"B: &long {'1' * 10**6}\nA: [{'*long,' * 100}]",
            "bytes, once YAML aliases are expanded",
        ),
        (lambda: SCALAR + "#" * limits.MAX_TEXT_BYTES, "larger than the limit"),
    ],
)
def test_limits(load, make, message):
    with pytest.raises(cc.LimitError, match=message):
        load(make())


@pytest.mark.slow
def test_the_largest_plant_fits(tmp_path):
    size = limits.MAX_DIMENSION
    matrix = np.random.default_rng(0).standard_normal((size, size)) * 1e-5
    names = ["A", "B", "C", "Q", "R", "Qc", "Rc"]
    path = tmp_path / "plant.json"
    path.write_text(json.dumps(dict.fromkeys(names, matrix.tolist()), indent=4))
    np.testing.assert_array_equal(np.array(read_text_file(path)["Rc"], float), matrix)
    ports = dict.fromkeys("BC", matrix[0].tolist())
    path.write_text(json.dumps(dict.fromkeys(names, 1) | ports | {"A": matrix.tolist()}))
    np.testing.assert_array_equal(cc.Problem.from_file(path).A, matrix)


REST = "\nB: [0.005; 0.1]\nC: [1 0]\nQ: 0.01\nR: 0.01\nQc: [10, 1]\nRc: 0.1\n"


@pytest.mark.parametrize(
    "A",
    [
        "[1 0.1\n    0 0.9]",
        "[1, 0.1\n    0, 0.9]  # two rows",
        "[\n  1 0.1  % position\n  0 0.9  # speed\n]",
        "\n  [1 0.1\n0 0.9];",
        '"[1 0.1\n  0 0.9]"',
        "0.1*[10 1\n  0 9]",
        "[1, 0.1;\n  0, 0.9]",
        "1 0.1\n   0 0.9",
        "\n  1,0.1\n  0,0.9",
        "\n1,0.1\n0,0.9",
        "|\n  1,0.1\n  0,0.9",
        "2×2 Matrix{Float64}:\n 1.0  0.1\n 0.0  0.9",
        "\n  julia> A\n  2×2 Matrix{Float64}:\n   1.0  0.1\n    ⋅   0.9\n",
        "|\n  2×2 Matrix{Float64}:\n   1.0  0.1\n   0.0  0.9",
        "[[1.  0.1]\n [0.  0.9]]",
        "\n  - [1, 0.1]\n  - [0, 0.9]",
        "\n  - 1 1e-1\n  - -0 0.9",
        "\n- 1, 0.1\n- 0, 0.9",
        "\n- - 1\n  - 0.1\n- - 0\n  - 0.9",
    ],
)
def test_rows_on_separate_lines(load, A):
    assert load(f"A: {A}{REST}").lqg_cost == pytest.approx(0.83091, abs=5e-6)
    with pytest.raises(cc.InputError, match=f"line {A.count(chr(10)) + 8}, B is set twice"):
        load(f"A: {A}{REST}B: 1")


def test_julias_columns_are_refused_with_both_readings(load):
    with pytest.raises(cc.InputError, match=r"\[1 0.1; 0 0.9\].*\[1 0; 0.1 0.9\]"):
        load(f"A: [[1.0, 0.0] [0.1, 0.9]]{REST}")


def test_a_vector_that_was_wrapped_is_still_a_vector(load):
    plant = "A: 0.5*eye(4)\nB: [1, 2,\n  3, 4]\nC: [1\n 2\n 3\n 4]\nQ: 1 2 3\n  4\nR: 1\nRc: 1\n"
    with pytest.warns(UserWarning, match="Qc is written on 2 lines.*one vector of 4"):
        problem = load(plant + "Qc: [1 2\n  3 4]")
    for vector in (problem.B[:, 0], problem.C[0], problem.Q.diagonal(), problem.Qc.diagonal()):
        assert vector.tolist() == [1, 2, 3, 4]


@given(st.text(st.characters(exclude_categories=["Cs"])), st.booleans(), st.sampled_from("\n\t "))
def test_any_valid_json_is_read(tmp_path_factory, text, escaped, space):
    values = {"export": f"{text}\U0001f600\x7f\x85\xa0", "A": [["1", "2"]]}
    path = tmp_path_factory.getbasetemp() / "any.json"
    written = json.dumps(values, ensure_ascii=escaped, separators=(f"{space},", f"{space}:"))
    path.write_text(written, encoding="utf-8")
    assert read_text_file(path) == values
