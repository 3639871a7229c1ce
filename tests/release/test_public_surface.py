"""Released names keep working. Add to ``public_surface.txt``; never change or remove a line."""

import dataclasses
import inspect
import re
import subprocess
import sys

import pytest

import codingctl as cc
from codingctl import notebook, plots
from tests.book.sources import NOTEBOOKS, ROOT, parameters_of, read
from tests.release import VERSION_1, VERSION_5

RELEASED = ROOT / "tests" / "public_surface.txt"


def arguments(name, function):
    for position, parameter in enumerate(inspect.signature(function).parameters.values()):
        place = position if parameter.kind == parameter.POSITIONAL_OR_KEYWORD else "keyword"
        default = "" if parameter.default is parameter.empty else f"={parameter.default!r}"
        yield f"{name}({place}: {parameter.name}{default})"


def members(name, kind):
    fields = (
        [field.name for field in dataclasses.fields(kind)] if dataclasses.is_dataclass(kind) else []
    )
    private_bases = [base for base in kind.__mro__ if base.__module__.startswith("codingctl._")]
    inherited = [member for base in private_bases for member in vars(base)]
    for member in [*fields, *getattr(kind, "_fields", []), *vars(kind), *inherited]:
        if not member.startswith("_"):
            yield f"{name}.{member}"
            if inspect.isroutine(value := getattr(kind, member, None)) and callable(value):
                yield from arguments(f"{name}.{member}", value)


def flags():
    def helped(*command):
        words = [sys.executable, "-m", "codingctl", *command, "--help"]
        return subprocess.run(words, capture_output=True, text=True, check=True).stdout

    subcommands = re.search(r"\{([\w,-]+)\}", helped())[1].split(",")
    for command in ([], *([name] for name in subcommands)):
        for options in re.findall(r"^  (-\S.*?)(?:  |$)", helped(*command), re.MULTILINE):
            for flag in re.findall(r"--[\w-]+", options):
                yield " ".join(["codingctl", *command, flag])


def surface():
    built_by_callers = [
        "Problem",
        "Schedule",
        "Quantizer",
        "Encoder",
        "Decoder",
        "PeriodicFilter",
        "Estimate",
    ]
    for module in (cc, cc.paper, plots, notebook):
        for short in module.__all__:
            name, value = f"{module.__name__}.{short}", getattr(module, short)
            yield name
            if inspect.isfunction(value) or short in built_by_callers:
                yield from arguments(name, value)
            if inspect.isclass(value):
                yield from members(name, value)
    for chapter in NOTEBOOKS:
        yield from (f"{chapter}.ipynb -p {name}" for name in parameters_of(read(chapter)))
    yield from flags()


def test_the_surface_is_the_released_one():
    released, present = set(RELEASED.read_text().splitlines()), set(surface())
    # A required argument may become optional.
    required = {re.sub(r"=.*\)$", ")", line) for line in present}
    assert sorted(released - present - required) == [], "these were released, and must keep working"
    assert sorted(present - released) == [], "if these are meant to be public, list them"


@pytest.mark.parametrize("release", [VERSION_1, VERSION_5], ids=lambda folder: folder.name)
def test_the_list_has_only_grown(release):
    first = (release / RELEASED.name).read_text().splitlines()
    assert sorted(set(first) - set(RELEASED.read_text().splitlines())) == []
