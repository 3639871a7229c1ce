"""The parameter check in a real kernel: it stops papermill's typos, and leaves a reader alone."""

import pytest
from papermill.translators import PythonTranslator

from tests.kernels import kernel_client

IMPORTS = """from codingctl.notebook import read_problem, watch_parameters
watch_parameters("bits", plant=True)"""
DEFAULTS = """A = 0
B = C = Q = R = Qc = Rc = bits = 1
G = H = N = parameter_file = None
delay = 1
dt = 0.5
continuous_noise = continuous_cost = False
my_gain = 2"""
READ = "problem = read_problem(globals())\nA, B, C, Q = problem.A, problem.B, problem.C, problem.Q"
FORGET = "from codingctl._notebook import watch; watch.current.injected.clear()"


@pytest.fixture(scope="module")
def client(tmp_path_factory):
    with kernel_client(tmp_path_factory.mktemp("k")) as started:
        yield started


@pytest.fixture
def run(client):
    """Run cells as papermill does, or as a reader in JupyterLab. Return the first error."""

    def run_cells(*cells, reader=False):
        for cell in cells:
            options = {"allow_stdin": reader, "stop_on_error": False, "output_hook": lambda _: None}
            reply = client.execute_interactive(cell, timeout=120, **options)["content"]
            if reply["status"] != "ok":
                return f"{reply['ename']}: {reply['evalue']}"
        return None

    assert run_cells("%reset -f", FORGET, IMPORTS) is None
    return run_cells


def injected(**values):
    return PythonTranslator.codify(values)


def test_papermills_typo_is_refused(run):
    assert "Did you mean Rc?" in run(DEFAULTS, injected(rc=3))


def test_a_parameter_that_the_reader_added_can_be_set(run):
    assert run(DEFAULTS, injected(my_gain=3), READ, "assert my_gain == 3") is None


@pytest.mark.parametrize("reader", [False, True])
@pytest.mark.parametrize("place", range(4))
def test_a_readers_own_cell_may_begin_as_papermills_does(run, reader, place):
    cells = [DEFAULTS, injected(bits=2), READ]
    # Only straight after the defaults, and with nobody at the keyboard, does its last line matter.
    ending = "" if place == 1 and not reader else "\n"
    cells.insert(place, f"# Parameters\nmass = 3\nr = [1.5, 2]{ending}")
    assert run(*cells, READ, "assert bits == 2 and r == [1.5, 2]", reader=reader) is None


def test_a_readers_variables_are_no_parameters(run):
    own = "r, steps, export, zeta, D = 0.5, 'many', True, -1, 3"
    assert run(own, DEFAULTS, READ, own, READ, "assert (r, steps) == (0.5, 'many')") is None


def test_a_plant_is_sampled_and_delayed_once_however_often_it_is_read(run):
    once = "assert A.tolist() == [[1, 0.5], [0, 0]], A"
    assert run(DEFAULTS, READ, once, READ, once, IMPORTS, READ, once) is None
    assert run("Rc = 7", READ, once, "assert problem.Rc == 7") is None


def test_what_papermill_set_overrides_a_file_until_the_defaults_are_run_again(run, tmp_path):
    (tmp_path / "plant.yaml").write_text("Rc: 5")
    defaults = f"{DEFAULTS}\nparameter_file = {str(tmp_path / 'plant.yaml')!r}"
    assert run(defaults, injected(Rc=3), READ, READ, "assert problem.Rc == 3") is None
    assert run(defaults, READ, "assert problem.Rc == 5") is None


def test_a_default_is_what_no_edit_injection_or_file_has_set(run, tmp_path):
    (tmp_path / "plant.yaml").write_text("Qc: 1")
    edited = f"{DEFAULTS}\nRc = 100\nC = [[1]]\nparameter_file = {str(tmp_path / 'plant.yaml')!r}"
    check = "assert notebook.provenance(globals())['defaults'] == ['B', 'R', 'Rc']"
    assert "needs read_parameters" in run("from codingctl import notebook", check)
    assert run(edited, injected(Q=1), READ, check, READ, check) is None
