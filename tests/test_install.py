"""Install the library as a user would, outside the checkout: ``make test-install``."""

import json
import os
import re
import shutil
import subprocess
import sys
import tomllib

import nbformat
import pandas as pd
import pytest
import yaml

import codingctl as cc
from codingctl._base.book_files import book_files
from tests.book.sources import BOOK, ROOT, markdown_outputs
from tests.kernels import run_with_kernel

pytestmark = pytest.mark.install

PAGES = (".ipynb", ".md")
PLANT = "book/plants/double_integrator.yaml"
CHECK = """
import importlib.util, pathlib, sys
import codingctl as cc
from codingctl import notebook, plots

home = pathlib.Path(cc.__file__).parent
assert home.is_relative_to(sys.prefix) and (home / "py.typed").exists()
assert not any(map(importlib.util.find_spec, ["control", "dask", "papermill", "sphinx", "IPython"]))
assert notebook.book_folder().is_relative_to(home)
cc.Problem.from_file(notebook.book_folder() / "plants" / "batch_reactor.yaml")
row = cc.paper.computed_table().loc[2, 1e5]
problem = cc.paper.example_problem(100)
plots.cost_against_bits(cc.compare_rates(problem, [2, 3]))
simulated = cc.simulate(problem, cc.strategy_i(3), 9.15, runs=2000, progress=False)
rare = cc.escape_time(problem, cc.strategy_i(3), 19, progress=False)
notebook.say(f"{row.J_I:.3f} {row.J_II:.3f} {simulated.cost.value:.1f} {rare.value:.0e}")
"""


def run(*command, cwd=None, **settings):
    unwanted = ("PYTHONPATH", "NUMBA_", "XDG_", "JUPYTER", "MPL")
    clean = {name: value for name, value in os.environ.items() if not name.startswith(unwanted)}
    done = run_with_kernel(command, clean | settings, cwd=cwd)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout.strip()


def find_python(version):
    """Return a working interpreter. A version manager's shim may be on PATH and not run."""
    for folder in os.get_exec_path():
        found = shutil.which(f"python{version}", path=folder)
        if found and subprocess.run([found, "-V"], capture_output=True).returncode == 0:
            return found
    pytest.skip(f"Python {version} is not on PATH.")


class Reader:
    """A reader's folder, with a venv in plain sight, as a build of the book there will meet it."""

    def __init__(self, folder, python, *requirements):
        self.folder, self.settings = folder, {}
        run(python, "-m", "venv", folder / "env")
        self.install(*requirements)

    def run(self, program, *arguments):
        return run(self.folder / "env/bin" / program, *arguments, cwd=self.folder, **self.settings)

    def install(self, *requirements):
        # Most modules are never imported, and compiling them is the slowest part.
        self.run("pip", "install", "--quiet", "--no-compile", *requirements)

    def check_library(self):
        assert self.run("python", "-c", CHECK) == "313.004 310.019 11.3 4e+09"

    def check_copy(self):
        self.run("codingctl", "copy-book", ".")
        for file in book_files(ROOT):
            assert (self.folder / file).read_bytes() == (ROOT / file).read_bytes(), file

    def check_report(self):
        small = ["--runs", "40", "--steps", "600", "--max-bits", "3", "--max-period", "2"]
        said = self.run("codingctl", "report", PLANT, "--bits", "3", "--out", "results", *small)
        results, problem = self.folder / "results", cc.Problem.from_file(ROOT / PLANT)
        expected = cc.compare(problem, bits=3)["cost"]
        costs = pd.read_csv(results / "designs.csv", index_col="strategy")["cost"]
        pd.testing.assert_series_equal(costs[expected.index], expected)
        for name in ("report.html", "designs.tex"):
            assert f"{expected['II']:#.5g}" in (results / name).read_text(encoding="utf-8")
        code = json.loads((results / "code.json").read_bytes())
        assert code["K"][0] == pytest.approx(problem.K[0])
        assert code["cost"] == pytest.approx(expected["I"])
        assert "use Strategy I." in said and f"±{code['bounds'][0]:.3g} for output 1" in said
        assert (results / "cost_against_bits.pdf").read_bytes().startswith(b"%PDF")

    def check_everything(self):
        self.check_library()
        self.check_copy()
        self.check_report()


@pytest.fixture(scope="module")
def repository(tmp_path_factory):
    """A repository of the working tree, so that uncommitted changes are tested too."""
    copy = tmp_path_factory.mktemp("repository")
    listed = run("git", "ls-files", "--cached", "--others", "--exclude-standard", cwd=ROOT)
    for name in listed.splitlines():
        if (ROOT / name).is_file():
            (copy / name).parent.mkdir(parents=True, exist_ok=True)
            shutil.copy(ROOT / name, copy / name)
    identity = ["-c", "user.name=test", "-c", "user.email=test@example.invalid"]
    for command in (["init"], ["add", "."], [*identity, "commit", "--no-gpg-sign", "-m", "Copy"]):
        run("git", *command, cwd=copy)
    return copy


@pytest.fixture(scope="module")
def wheel(repository):
    run(sys.executable, "-m", "build", cwd=repository)  # by way of the source distribution
    [built] = (repository / "dist").glob("*.whl")
    return built


def test_the_wheel_and_its_book_with_the_newest_python_and_dependencies(tmp_path, wheel):
    reader = Reader(tmp_path, find_python("3.13"), wheel)
    reader.check_library()
    reader.check_copy()
    # A notebook sets this for its shell commands, and that backend is not installed here.
    reader.settings = {"MPLBACKEND": "module://matplotlib_inline.backend_inline"}
    reader.check_report()
    reader.settings = {}
    with pytest.raises(AssertionError, match="with its book extra"):
        reader.run("codingctl", "build-book", "site")
    assert "verdicts agree with the book's" in reader.run("codingctl", "verify")
    reader.install(f"{wheel}[book]")

    reader.run("papermill", "book/performance.ipynb", "out.ipynb", "-f", PLANT, "-p", "bits", "4")
    said = markdown_outputs(nbformat.read(tmp_path / "out.ipynb", as_version=4))
    assert said and said != markdown_outputs(nbformat.read(BOOK / "performance.ipynb", 4))

    reader.run("codingctl", "build-book", "site", "--zeta", "5", "--strict")
    assert "span of ±5 cm" in (tmp_path / "site/book/quantizer.html").read_text("utf-8")

    # Jupyter Book excludes other files by name, and takes these brackets for a pattern.
    shutil.copy(tmp_path / "out.ipynb", tmp_path / "results" / "run [2].ipynb")
    config = yaml.safe_load((tmp_path / "_config.yml").read_bytes())
    config["execute"]["execute_notebooks"] = "off"  # `make book` executes them
    (tmp_path / "_config.yml").write_text(yaml.safe_dump(config))
    reader.run("jupyter-book", "build", ".", "--warningiserror", "--keep-going")
    site = tmp_path / "_build" / "html"
    pages = {file.with_suffix(".html") for file in book_files(ROOT) if file.suffix in PAGES}
    assert {page.relative_to(site) for page in site.glob("[!_]*/**/*.html")} == pages
    assert 'id="codingctl.analyze"' in (site / "book/reference/api.html").read_text("utf-8")
    assert (site / "_static" / "book.css").exists()


def test_the_wheel_with_nowhere_to_write(tmp_path, wheel):
    reader = Reader(tmp_path, find_python("3.12"), wheel)
    # Permissions do not bind root, so a file takes the place of each folder for a cache.
    for package in list(tmp_path.glob("env/lib/*/site-packages/codingctl/**/__init__.py")):
        package.with_name("__pycache__").touch()
    (tmp_path / "home").touch()
    reader.settings = {"HOME": str(tmp_path / "home")}
    reader.check_library()
    reader.check_copy()
    assert not list(tmp_path.rglob("*.nbi"))


def test_the_wheel_with_the_oldest_python_and_dependencies(tmp_path, wheel):
    ranges = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]["dependencies"]
    oldest = [re.sub(r">=([^,]+).*", r"==\1", requirement) for requirement in ranges]
    Reader(tmp_path, find_python("3.11"), wheel, *oldest).check_everything()


def test_a_git_url(tmp_path, repository):
    Reader(tmp_path, sys.executable, f"git+{repository.as_uri()}").check_everything()
