import pytest

from codingctl._display import export
from codingctl._notebook import watch


@pytest.fixture(autouse=True)
def fresh_notebook(monkeypatch):
    """A kernel runs one notebook, so the helpers keep its state in their modules."""
    monkeypatch.setattr(watch, "current", watch.Watch())
    monkeypatch.setattr(export, "_folder", None)
