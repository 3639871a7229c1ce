import numpy as np
import pytest

import codingctl as cc
from codingctl._command.flags import BOOK_PARAMETERS
from codingctl._site.build import read_chapters
from codingctl._site.parameters import read_book_parameters
from tests.book.sources import BOOK, NOTEBOOKS, ROOT, parameters_of, read


def given(path=None, **flags):
    chapters = read_chapters(ROOT, read_book_parameters(path, flags))
    return {chapter.path.stem: chapter.given for chapter in chapters if chapter.given}


def test_the_flags_are_the_chapters_parameters():
    names = {name for chapter in NOTEBOOKS for name in parameters_of(read(chapter))}
    assert set(BOOK_PARAMETERS) == names | {"D"}


def test_a_chapter_gets_the_parameters_that_it_has():
    assert given() == {}
    assert given(zeta="1e1") == {"quantizer": {"zeta": 10}, "strategies": {"zeta": 10}}


def test_the_papers_example_keeps_all_but_its_seed_and_its_export():
    found = given(Rc="10", bits="4", escape_time="1e12", runs="50", seed="3", export="/somewhere")
    assert found.keys() == set(NOTEBOOKS)
    for name in ("tables", "errata"):
        assert found[name] == {"seed": 3, "export": f"exports/{name}"}


@pytest.mark.parametrize("path", sorted(BOOK.glob("plants/*.yaml")), ids=lambda path: path.stem)
def test_the_values_that_the_chapters_get_are_the_files_model(path, tmp_path):
    values = read_book_parameters(str(path), {"delay": "1", "Rc": "7"}).values
    (tmp_path / "again.yaml").write_text(repr(values))
    ours, theirs = (
        cc.Problem.from_file(tmp_path / "again.yaml"),
        cc.Problem.from_file(path, delay=1, Rc=7),
    )
    for name in ("A", "B", "C", "Q", "R", "Qc", "Rc"):
        np.testing.assert_array_equal(getattr(ours, name), getattr(theirs, name))


@pytest.mark.filterwarnings("ignore:.*which is not used")
def test_a_workspaces_variables_can_be_named_and_none_takes_a_default(tmp_path):
    path = str(tmp_path / "lab.npz")
    np.savez(path, A=0.5, B=1, C=1, Q=2, R=3, Qn=4, Rn=5, bits=6)
    found = read_book_parameters(path, {"Q": "Qn", "R": "Rn", "Qc": "Q", "Rc": "R"})
    assert found.values == {"A": 0.5, "B": 1, "C": 1, "Q": 4, "R": 5, "Qc": 2, "Rc": 3, "bits": 6}
    assert found.plant["file"] == "lab.npz"
    with pytest.raises(cc.InputError, match="gives no Qc or Rc"):
        read_book_parameters(path, {})


def test_a_plant_without_its_weights_gets_a_warning():
    with pytest.warns(UserWarning, match="keeps its default for Q, R, Qc and Rc"):
        read_book_parameters(None, {"A": "0.5", "B": "2", "C": "1"})
