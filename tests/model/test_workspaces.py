"""`Problem.from_file` on NumPy's and MATLAB's workspaces."""

import io
import os
import pickle
import struct
import warnings

import numpy as np
import pytest
import scipy.io
import scipy.sparse

import codingctl as cc

PLANT = {"A": np.array([[0.0, 1], [0, -1]]), "B": np.array([0.0, 10]), "C": np.array([1.0, 0])}
WEIGHTS = {"Q": 1.0, "R": 1.0, "Qc": np.array([2.0, 1]), "Rc": 1.0}
MODEL = PLANT | WEIGHTS | {"dt": 0.1, "G": "B", "delay": 1.0, "continuous_noise": True}
EXPECTED = cc.Problem.from_continuous(**MODEL).lqg_cost
OTHERS = {
    "D": 0.0,
    "t": np.zeros(10**4),
    "mass": 3.0,
    "note": "from the lab",
    "H": np.zeros((0, 0)),
}
DISCRETE = PLANT | WEIGHTS | {"A": np.array([[1, 0.1], [0, 1]])}


def mat(variables, **options):
    file = io.BytesIO()
    scipy.io.savemat(file, variables, **options)
    return file.getvalue()


def npz(variables, save=np.savez):
    file = io.BytesIO()
    save(file, **variables)
    return file.getvalue()


def matlab_object(name, kind):
    """Return a variable of a modern class, as MATLAB stores one. SciPy cannot write these."""

    def element(code, data):
        return struct.pack("=II", code, len(data)) + data + bytes(-len(data) % 8)

    texts = b"".join(element(1, text.encode()) for text in (name, "MCOS", kind))
    reference = mat({"x": np.uint32([[0xDD000000], [2], [1], [1], [1], [1]])})[128:]
    return element(14, element(6, struct.pack("=II", 17, 0)) + texts + reference)


@pytest.fixture
def load(tmp_path):
    def write_and_read(data, name="plant.mat", **terms):
        (tmp_path / name).write_bytes(data)
        return cc.Problem.from_file(str(tmp_path / name), **terms)

    return write_and_read


@pytest.mark.parametrize(
    ("name", "data"),
    [
        ("plant.npz", npz(MODEL | OTHERS | {"log": np.array([{}], object)})),
        ("plant.npz", npz(MODEL | {"G": b"B"}, np.savez_compressed)),
        ("plant.mat", mat(MODEL | OTHERS | {"options": {"a": 1}}, do_compression=True)),
        ("plant.mat", mat(MODEL | {"A": scipy.sparse.csc_array(PLANT["A"]), "delay": np.int8(1)})),
        ("plant.mat", mat(MODEL | {"C": PLANT["C"][None]}, oned_as="column")),
        ("plant.mat", mat(MODEL | OTHERS, format="4")),
        ("plant.mat", mat(MODEL) + matlab_object("H", "tf") + matlab_object("when", "datetime")),
        ("no suffix", mat(MODEL)),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
@pytest.mark.filterwarnings("error")
def test_a_workspace_gives_its_model_and_nothing_else(load, name, data):
    assert load(data, name).lqg_cost == EXPECTED


def test_a_variable_that_only_shares_a_terms_name(load):
    for name, value in [("N", 1000), ("G", 9.81), ("D", 0.3), ("delay", 0.25)]:
        data = mat(DISCRETE | {name: value})
        with pytest.raises(cc.InputError, match=f"If the {name} in .* means something else"):
            load(data)
        assert load(data, **{name: None}).lqg_cost == cc.Problem(**DISCRETE).lqg_cost


def test_a_workspaces_sample_time_is_never_guessed(load):
    with pytest.warns(UserWarning, match="taken as discrete.*continuous, give dt=0.1.*dt=None"):
        assert load(mat(DISCRETE | {"Ts": 0.1})).A[0, 1] == 0.1
    with pytest.raises(cc.InputError, match="Ts = 0, which marks a continuous plant"):
        load(mat(PLANT | WEIGHTS | {"Ts": 0}))
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        assert load(mat(DISCRETE | {"Ts": 0.1}), dt=None).A[0, 1] == 0.1
        assert load(mat(DISCRETE | {"Ts": -1})).A[0, 1] == 0.1
        assert load(mat(MODEL | {"Ts": 0.1})).lqg_cost == EXPECTED
        assert load(mat(DISCRETE | {"T": 10, "ts": np.zeros(999)})).A[0, 1] == 0.1
        assert load(npz(DISCRETE | {"h": 2, "ts": np.zeros(999)}), "plant.npz").A[0, 1] == 0.1
    with pytest.warns(UserWarning, match=r"Ts = 0\.5 and dt = 0\.1"):
        assert load(mat(MODEL | {"Ts": 0.5})).lqg_cost == EXPECTED
    with pytest.warns(UserWarning, match=r"h = 0\.1 and no dt"):
        load(mat(PLANT | WEIGHTS | {"h": 0.1}))


SAVE = "save('plant_v7.mat', '-v7')"
WITH_DELAYS = (
    "if hasdelay(sys_), if isct(sys_), sys_ = c2d(sys_, input('Sample time: ')); end; "
    "sys_ = absorbDelay(sys_); end; [A, B, C, D, Ts] = ssdata(sys_);"
)


@pytest.mark.parametrize(
    ("name", "data", "line"),
    [
        ("plant.m", b"A = [1 0.1; 0 1];", f"run('plant.m'); {SAVE}"),
        ("plant.mat", b"MATLAB 7.3 MAT-file".ljust(600), f"load('plant.mat'); {SAVE}"),
        ("plant.mat", b"# Created by Octave 10.3.0", f"load('plant.mat'); {SAVE}"),
        (
            "plant.mat",
            mat(WEIGHTS) + matlab_object("motor", "ss"),
            f"load('plant.mat'); sys_ = ss(motor); {WITH_DELAYS} {SAVE}",
        ),
        (
            "plant.mat",
            mat(WEIGHTS) + matlab_object("regulator", "ss") + matlab_object("motor", "tf"),
            f"load('plant.mat'); sys_ = ss(PLANT); {WITH_DELAYS} {SAVE}",
        ),
        (
            "it's.mat",
            mat({"model": MODEL}),
            "load('it''s.mat'); save('it''s_v7.mat', '-struct', 'model', '-v7')",
        ),
    ],
    ids=["script", "v7.3", "Octave", "ss", "two systems", "struct"],
)
def test_what_only_matlab_can_read_gets_the_line_that_saves_it(load, name, data, line):
    with pytest.raises(cc.InputError) as refusal:
        load(data, name)
    assert str(refusal.value).endswith(f"In MATLAB, run: {line}")


@pytest.mark.parametrize(
    ("name", "data", "message"),
    [
        ("plant.mat", mat(PLANT | {"Q": 1, "R": 1}), "gives no Qc or Rc"),
        ("plant.npz", npz({"arr_0": 1}), "gives no A or B or C"),
        ("plant.mat", mat(DISCRETE) + matlab_object("G", "string"), "G is a MATLAB string"),
        ("plant.mat", mat(DISCRETE | {"Q": np.array([1, "a"], object)}), "Q is a MATLAB cell"),
        ("plant.mat", mat(DISCRETE | {"Q": 1j}), "Q must be real"),
        ("plant.mat", mat({"A": scipy.sparse.eye_array(10**5)}), "limit is 500"),
        ("plant.npz", npz({"A": np.zeros((2000, 2000))}, np.savez_compressed), "limit is 500"),
        ("plant.mat", mat({f"v{k}": 1 for k in range(10_001)}), "10,000 variables"),
        ("plant.mat", mat(MODEL)[:300], "damaged"),
        ("plant.mat", b"", "damaged"),
        ("plant.npz", npz(MODEL)[:300], "damaged"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_refusals(load, name, data, message):
    with pytest.raises(cc.InputError, match=message):
        load(data, name)


def test_nothing_is_unpickled(load, tmp_path):
    class Trap:
        def __reduce__(self):
            return os.mkdir, (str(tmp_path / "made"),)

    with pytest.raises(cc.InputError, match="A holds Python objects"):
        load(npz(MODEL | {"A": np.array([Trap()])}), "plant.npz")
    with pytest.raises(cc.InputError, match="pickle"):
        load(pickle.dumps(Trap()), "plant.npz")
    assert not (tmp_path / "made").exists()
