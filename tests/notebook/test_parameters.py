import codecs

import matplotlib
import numpy as np
import pandas as pd
import pytest
import scipy.io

import codingctl as cc
from codingctl._command.copy_book import copy_book
from codingctl._model.names import MODEL_NAMES, PARAMETER_NAMES, require_known
from codingctl._notebook import parameters, watch
from codingctl._notebook.readers import READERS
from codingctl.notebook import book_folder, provenance, read_parameters, read_problem
from tests.book.sources import BOOK, read

FILE = "# Régler ici\nA: [1 0.1; 0 1]\nRc: 1e5\nbits:\t3.0\ndt:\nexport: false\n"


def read_file(path, data):
    path.write_bytes(data)
    namespace = {"A": 1, "Rc": 1, "bits": 1, "dt": 1, "export": None, "parameter_file": str(path)}
    read_parameters(namespace)
    return namespace


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "cp1252"])
def test_files_as_windows_saves_them(tmp_path, encoding):
    found = read_file(tmp_path / "plant.yaml", FILE.replace("\n", "\r\n").encode(encoding))
    problem = cc.Problem(found["A"], [0, 1], [1, 0], 1, 1, 1, found["Rc"])
    assert problem.A.tolist() == [[1, 0.1], [0, 1]] and problem.Rc == 1e5
    assert (found["bits"], found["dt"], found["export"]) == (3, None, None)


@pytest.mark.parametrize(
    ("data", "message"),
    [
        (b"bits: 2.5", "bits must be a whole number"),
        (b"dt: 0,5", "comma"),
        (b"bits: 2\nbits: 3", "bits is set twice"),
        (b"rc: 2", "Did you mean Rc"),
        (b"bits = 3", "must hold lines such as"),
        (b"A: [1, 2", "not valid YAML"),
        (codecs.BOM_UTF16_LE + b"a", "not valid YAML"),
        (b"export: true", "export must be a path"),
    ],
)
def test_bad_files_are_refused(tmp_path, data, message):
    with pytest.raises(cc.InputError, match=message):
        read_file(tmp_path / "plant.yaml", data)


def test_an_export_folder_that_cannot_be_made_stops_the_run_at_once(tmp_path):
    (tmp_path / "taken").write_text("mine")
    with pytest.raises(cc.InputError, match="no folder can be made"):
        read_parameters({"export": str(tmp_path / "taken")})
    assert (tmp_path / "taken").read_text() == "mine"


def test_lists_arrive_as_text_or_as_one_number():
    namespace = {"Rc_values": "[1e3 10 10]", "escape_times": "1e6", "rule": "Calibrated"}
    read_parameters(namespace)
    assert (namespace["Rc_values"], namespace["escape_times"]) == ([10, 1e3], [1e6])
    assert namespace["rule"] == "calibrated"


@pytest.mark.parametrize(
    ("typed", "meant"),
    [
        ("rc", "Rc"),
        ("R_c", "Rc"),
        ("escape-time", "escape_time"),
        ("bit", "bits"),
        ("b", "B or bits"),
    ],
)
def test_misspellings_get_a_suggestion(typed, meant):
    with pytest.raises(cc.InputError, match=rf"Did you mean {meant}\?"):
        require_known([typed], ["B", "R", "Rc", "bits", "escape_time"], "This notebook")


def test_the_example_pendulum_has_its_published_gain():
    pendulum = cc.Problem.from_file(book_folder() / "plants" / "inverted_pendulum.yaml")
    assert pendulum.K[0] == pytest.approx([-0.9384, -1.5656, 18.0351, 3.3368], abs=1e-4)


def test_a_copy_of_the_book_in_the_working_folder_comes_first(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert book_folder() == BOOK
    copy_book(tmp_path)
    assert book_folder() == tmp_path / "book"
    monkeypatch.chdir(tmp_path / "book")
    assert book_folder() == tmp_path / "book"


def test_a_model_file_may_hold_any_notebooks_parameters():
    assert {*READERS, "D"} == {*MODEL_NAMES, *PARAMETER_NAMES, "parameter_file"}


@pytest.fixture
def start(monkeypatch):
    """Run a chapter's cells up to its problem. Return its variables, and what it said."""

    def run(name="problem", **injected):
        said, namespace = [], {}
        monkeypatch.setattr(watch, "current", watch.Watch())
        monkeypatch.setattr(parameters, "say", lambda *notes: said.extend(notes))
        imports, defaults, first, *_ = (c.source for c in read(name).cells if c.cell_type == "code")
        with matplotlib.rc_context():
            exec(imports, namespace)
        exec(defaults, namespace)
        watch.current.inject(injected, namespace)
        namespace |= injected
        exec(first.partition("\n\n")[0], namespace)
        return namespace, " ".join(said)

    return run


PLANT_CHAPTERS = ["problem", "kalman_filters", "performance", "escape_time", "your_plant", "beyond"]
MOTOR = {"A": [[0, 1], [0, -1]], "B": [0, 10], "C": [1, 0], "Q": 2, "R": 3, "Qc": 4, "Rc": 5}
EVERY_TERM = MOTOR | {"G": "B", "H": "C", "N": [0.1, 0], "delay": 1, "dt": 0.1}
EVERY_TERM |= {"continuous_noise": True, "continuous_cost": True, "E": [[2, 0], [1, 3]], "Nn": 0.5}


@pytest.mark.parametrize("name", PLANT_CHAPTERS)
def test_every_term_reaches_a_chapters_problem(start, tmp_path, name):
    expected = cc.Problem.from_continuous(**EVERY_TERM).lqg_cost
    as_text = {key: str(value) for key, value in EVERY_TERM.items()}
    assert start(name, **as_text, D=0)[0]["problem"].lqg_cost == expected

    others = {"D": 0, "Rc": 99, "bits": 5, "r": np.ones(900), "seed": -1}
    scipy.io.savemat(path := tmp_path / "plant.mat", EVERY_TERM | others)
    found, said = start(name, parameter_file=str(path), Rc=5)
    assert (found["problem"].lqg_cost, found["bits"]) == (expected, 5)
    assert "bits" in said and "seed" not in said


def test_a_text_file_is_told_which_defaults_it_left(start, tmp_path):
    (path := tmp_path / "plant.yaml").write_text("A: 0.5\nB: 2\nC: 1\nQ: 1\npercent: 3\nD: 0")
    found, said = start(parameter_file=str(path), R=2)
    assert repr(found["problem"]) == "Problem(A=0.5, B=2, C=1, Q=1, R=2, Qc=1, Rc=100)"
    assert "defaults: Qc = 1, Rc = 100." in said and "not use the file's percent." in said
    assert not start(parameter_file=str(BOOK / "plants" / "batch_reactor.yaml"))[1]


def test_a_workspace_is_never_filled_in(start, tmp_path):
    np.savez(path := tmp_path / "plant.npz", A=0.5, B=1, C=1, Q=1, R=1, N=1000)
    with pytest.raises(cc.InputError, match="gives no Qc or Rc"):
        start(parameter_file=str(path))
    with pytest.raises(cc.InputError, match=r"N is too large.*means something else"):
        start(parameter_file=str(path), Qc=1, Rc=2)
    assert start(parameter_file=str(path), Qc=1, Rc=2, N="None")[0]["problem"].Rc == 2


@pytest.mark.parametrize(
    ("injected", "message"),
    [
        ({"Ts": 0.1}, "already discrete, leave it out.*continuous, call it dt"),
        ({"D": 1}, "D ≠ 0"),
        ({"continuous_noise": True}, "the plant is discrete"),
    ],
)
def test_what_would_be_misread_stops_a_chapter(start, injected, message):
    with pytest.raises(cc.InputError, match=message) as refusal:
        start(**injected)
    assert "Did you mean" not in str(refusal.value)


def test_a_notebook_without_a_term_refuses_a_file_that_has_it(tmp_path):
    with pytest.raises(cc.InputError, match="no parameter 'delay'"):
        read_file(tmp_path / "plant.yaml", b"A: 1\ndelay: 2")


def test_a_files_name_and_warnings_are_kept_for_the_report(tmp_path):
    np.savez(tmp_path / "plant.npz", A=0.9, B=1, C=1, Q=1, R=1, Qc=1, Rc=1, Ts=0.1)
    namespace = dict.fromkeys(["A", "B", "C", "Q", "R", "Qc", "Rc", "bits"], 3)
    namespace["parameter_file"] = str(tmp_path / "plant.npz")
    with pytest.warns(UserWarning, match="Ts = 0.1") as warned:
        read_parameters(namespace)
    expected = {"name": "plant.npz", "defaults": ["bits"], "warnings": [str(warned[0].message)]}
    assert provenance(namespace) == expected


def test_a_notebook_from_before_E_and_Nn_keeps_its_own_E(tmp_path):
    older = {name: None for name in MODEL_NAMES if name not in ("D", "E", "Nn")} | MOTOR
    namespace = older | {"dt": 0.1, "E": 210e9}
    expected = cc.Problem.from_continuous(**MOTOR, dt=0.1).lqg_cost
    with pytest.warns(UserWarning, match="E is not used as part of the model"):
        assert read_problem(namespace).lqg_cost == expected and namespace["E"] == 210e9
    np.savez(tmp_path / "plant.npz", **MOTOR, E=np.eye(2) * 2)
    with pytest.raises(cc.InputError, match="has E, which this notebook does not take"):
        read_problem(older | {"parameter_file": str(tmp_path / "plant.npz")})


def test_a_notebooks_problem_keeps_its_labels(start):
    A = pd.DataFrame([[0.5, 1], [0, 0.5]], ["x", "v"], ["x", "v"])
    problem = start(**MOTOR | {"A": A})[0]["problem"]
    assert problem.replace(Qc=pd.Series({"v": 1, "x": 9})).Qc[0, 0] == 9


def test_a_parameter_may_name_a_variable(start, tmp_path):
    np.savez(path := tmp_path / "lab.npz", A=0.5, B=1, C=1, Q=2, R=3, Qn=4, Rn=5, log=np.ones(9))
    names = {"Q": "Qn", "R": "Rn", "Qc": "Q", "Rc": "R"}
    found, said = start(parameter_file=str(path), **names)
    expected = "Problem(A=0.5, B=1, C=1, Q=4, R=5, Qc=2, Rc=3)"
    assert repr(found["problem"]) == expected and "Q (its Qn)" in said
    # As if typed into the cell of defaults, which is then read twice.
    watch.current.injected.clear()
    namespace = found | names
    for _ in range(2):
        problem = read_problem(namespace)
        assert repr(problem) == expected and list(problem.source.unused) == ["log"]
