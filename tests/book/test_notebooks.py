"""What nbval cannot see, and that nbval does see what it should."""

import re
import subprocess
import sys

import matplotlib
import nbformat
import pytest

from codingctl._notebook import watch
from tests.book.sources import NOTEBOOKS, code_cells, parameters_of, read
from tests.refresh_outputs import HEADLINE_IMAGE, headline_figure, output_digest

each_notebook = pytest.mark.parametrize("name", NOTEBOOKS)


@each_notebook
def test_no_output_was_cleared_or_edited(name):
    """nbval passes a cell whose outputs are gone, so `make outputs` records what it stored."""
    notebook = read(name)
    cells = code_cells(notebook)
    assert [cell.execution_count for cell in cells] == list(range(1, len(cells) + 1))
    assert notebook.metadata.output_digest == output_digest(notebook), "run `make outputs`"


def test_the_digest_notices_one_cleared_cell():
    notebook = read("problem")
    code_cells(notebook)[-1].outputs = []
    assert output_digest(notebook) != notebook.metadata.output_digest


@each_notebook
def test_no_cell_is_excused_from_nbval_or_shows_a_warning(name):
    for cell in code_cells(read(name)):
        assert not re.search("nbval|raises.exception", f"{cell.source} {cell.metadata}".lower())
        assert all(output.get("name") != "stderr" for output in cell.outputs)


@pytest.mark.slow
def test_nbval_fails_on_an_altered_number(tmp_path):
    notebook = read("problem")
    output = code_cells(notebook)[-1].outputs[0].data
    output["text/markdown"] = re.sub(
        r"\d", lambda d: str(9 - int(d[0])), output["text/markdown"], count=1
    )
    nbformat.write(notebook, tmp_path / "altered.ipynb")
    command = [sys.executable, "-m", "pytest", "--nbval", "--nbval-current-env", "altered.ipynb"]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)
    assert done.returncode == 1
    assert "1 failed" in done.stdout and "mismatch 'text/markdown'" in done.stdout


@each_notebook
def test_every_parameter_is_watched_and_read(name, monkeypatch):
    notebook = read(name)
    imports, _, first, *_ = code_cells(notebook)
    monkeypatch.setattr(watch, "current", watch.Watch())
    with matplotlib.rc_context():
        exec(imports.source, {})
    assert sorted(watch.current.names) == sorted(parameters_of(notebook))
    assert re.match(r"(read_parameters|problem = read_problem)\(globals\(\)\)", first.source)


@each_notebook
def test_every_figure_and_table_has_a_caption(name):
    outputs = [output for cell in code_cells(read(name)) for output in cell.outputs]
    texts = [output.get("data", {}).get("text/markdown", "") for output in outputs]
    figures = [i for i, output in enumerate(outputs) if "image/png" in output.get("data", {})]
    assert figures
    for i in figures:
        assert texts[i + 1].startswith("**Figure.** ")
        assert outputs[i].metadata["image/png"]["alt"] not in texts[i + 1]
    assert all(text.startswith("**Table.** ") for text in texts if "\n| " in text)


def test_the_readmes_figure_is_the_notebooks():
    assert HEADLINE_IMAGE.read_bytes() == headline_figure()
