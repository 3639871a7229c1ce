"""The release's parameter files and saved notebook still work, and exports keep their form."""

import pytest

from tests.book.sources import BOOK
from tests.release import VERSION_1, plant_files
from tests.release.notebooks import RUNS, exported_headings, papermill, table_rows
from tests.release.values import assert_as_recorded, read_record

PLANTS, EXPORTS = read_record("plants"), read_record("exports")
SAVED = VERSION_1 / "your_plant.ipynb"


def assert_exports_as_recorded(folder, run):
    exported = exported_headings(folder)
    assert {name: exported.get(name, "missing") for name in EXPORTS[run]} == EXPORTS[run]


@pytest.mark.parametrize("name", PLANTS)
@pytest.mark.parametrize("folder", [VERSION_1, BOOK], ids=["the release's", "the book's"])
@pytest.mark.parametrize(
    "read", [plant_files.through_papermill, plant_files.through_parameter_file]
)
def test_a_parameter_file_gives_the_same_problem(read, folder, name):
    assert_as_recorded(read(folder / "plants" / name), PLANTS[name])


@pytest.mark.slow
def test_the_saved_notebook_gives_its_tables_and_exports_again(tmp_path):
    rows = table_rows(papermill(SAVED, "", tmp_path))
    assert rows and rows == table_rows(SAVED)
    assert_exports_as_recorded(tmp_path, "one output")


@pytest.mark.slow
def test_the_saved_notebook_takes_new_parameters(tmp_path):
    papermill(SAVED, RUNS["two outputs"][1], tmp_path)
    assert_exports_as_recorded(tmp_path, "two outputs")


@pytest.mark.slow
@pytest.mark.parametrize("run", RUNS)
def test_the_books_notebooks_export_the_same_files_and_columns(tmp_path, run):
    notebook, arguments = RUNS[run]
    papermill(BOOK / f"{notebook}.ipynb", arguments, tmp_path)
    assert_exports_as_recorded(tmp_path, run)
