"""Record a release from the library of this checkout. Each folder's README says when and how."""

import json
import pickle
import shutil
import sys
import tempfile
from pathlib import Path

from tests.book.sources import BOOK, ROOT
from tests.release import VERSION_1, VERSION_5, notebooks, plant_files, program
from tests.release.values import flatten, public_objects


def write_json(name, entries, folder=VERSION_1):
    """Write an entry a line, with 13 digits to a number."""
    rounded = json.loads(json.dumps(entries), parse_float=lambda text: float(f"{float(text):.13g}"))
    lines = [json.dumps({key: value}, separators=",:")[1:-1] for key, value in rounded.items()]
    (folder / f"{name}.json").write_text("{\n" + ",\n".join(lines) + "\n}\n")


def record_results():
    results = program.run()
    write_json("results", {name: dict(flatten(result)) for name, result in results.items()})
    stored = {"results": results, "public": public_objects()}
    (VERSION_1 / "results.pickle").write_bytes(pickle.dumps(stored))


def record_plants():
    shutil.copytree(BOOK / "plants", VERSION_1 / "plants", dirs_exist_ok=True)
    paths = sorted((VERSION_1 / "plants").iterdir())
    write_json("plants", {p.name: dict(flatten(plant_files.through_papermill(p))) for p in paths})


def record_notebooks():
    exports = {}
    for name, (notebook, arguments) in notebooks.RUNS.items():
        with tempfile.TemporaryDirectory() as folder:
            output = notebooks.papermill(BOOK / f"{notebook}.ipynb", arguments, Path(folder))
            exports[name] = notebooks.exported_headings(Path(folder))
            if name == "one output":
                shutil.copy(output, VERSION_1 / "your_plant.ipynb")
    (VERSION_1 / "exports.json").write_text(json.dumps(exports, indent=1) + "\n")


def record_version_1():
    shutil.copy(ROOT / "tests" / "public_surface.txt", VERSION_1)
    record_results()
    record_plants()
    record_notebooks()


def record_version_5():
    from tests.release import program_5, test_public_surface  # these need a later library

    surface = sorted(set(test_public_surface.surface()))
    (VERSION_5 / "public_surface.txt").write_text("\n".join([*surface, ""]))
    results = {name: dict(flatten(result)) for name, result in program_5.run().items()}
    write_json("results", results, VERSION_5)


if __name__ == "__main__":
    {"1": record_version_1, "5": record_version_5}[sys.argv[1]]()
