"""Files, a pickle and a saved notebook that hold every term of a model still open."""

import pickle
import shutil

import pytest

import codingctl as cc
from tests.floor.programme import solved_excess
from tests.release import VERSION_2
from tests.release.notebooks import papermill, table_rows

MODEL = {"A": [[0, 1], [0, -1]], "B": [0, 10], "C": [1, 0], "Q": 2, "R": 3, "Qc": 4, "Rc": 5}
MODEL |= {"G": "B", "H": "C", "N": [0.1, 0], "delay": 1, "dt": 0.1}
MODEL |= {"continuous_noise": True, "continuous_cost": True}


def stored_problem():
    return pickle.loads((VERSION_2 / "problem.pickle").read_bytes())


@pytest.mark.parametrize("name", ["plant.yaml", "plant.mat", "plant.npz"])
def test_a_model_file_gives_the_stored_problem(name):
    problem = cc.Problem.from_file(VERSION_2 / name)
    assert problem.lqg_cost == pytest.approx(stored_problem().lqg_cost, rel=1e-8)


def test_a_stored_problem_keeps_its_terms():
    expected = cc.Problem.from_continuous(**MODEL | {"Q": 7, "Rc": 9})
    changed = stored_problem().replace(Q=7, Rc=9)
    assert (changed.delay, changed.lqg_cost) == (1, pytest.approx(expected.lqg_cost, rel=1e-8))


def split_off_the_floor(rows):
    """Return the numbers in the floor's rows and columns, and all the other cells."""
    floors, rest = [], []
    for row in rows:
        cells = [cell.strip() for cell in row.strip("|").split("|")]
        if cells[0] in ("strategy", "$b$"):
            headings = cells
        for heading, cell in zip(headings, cells, strict=True):
            if "floor" in (heading, cells[0]) and cell[0].isdigit():
                floors.append(float(cell))
            else:
                rest.append(cell)
    return floors, rest


@pytest.mark.slow
def test_the_saved_notebook_gives_its_tables_again(tmp_path):
    shutil.copy(VERSION_2 / "plant.mat", tmp_path)
    saved = VERSION_2 / "your_plant.ipynb"
    floors, rest = split_off_the_floor(table_rows(papermill(saved, "", tmp_path)))
    saved_floors, saved_rest = split_off_the_floor(table_rows(saved))
    assert rest and rest == saved_rest
    # The saved floor is a true bound, but not the optimum.
    assert floors and all(old <= new for old, new in zip(saved_floors, floors, strict=True))
    optimum = [solved_excess(stored_problem(), bits) for bits in (1, 2, 3, 4)]
    against_bits = floors[3:7]
    assert against_bits == pytest.approx(optimum, rel=0.005)
