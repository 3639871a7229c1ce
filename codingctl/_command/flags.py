"""The flags of ``report`` and ``build-book``, most of which are the notebooks' parameters."""

import argparse
import re
from collections.abc import Collection
from typing import Any

from codingctl._base.arguments.options import TRUTH_VALUES
from codingctl._base.errors import InputError
from codingctl._model.link import LINK
from codingctl._model.mission import DEFAULTS
from codingctl._model.names import require_known
from codingctl._model.terms import CONTINUOUS_FLAGS
from codingctl._report.settings import CONDITIONS, LABELS, SETTINGS

DEFAULT_FOLDER = "results"
TERMS = {
    "A": "the state matrix, as in '[0 1; 0 0]'",
    "B": "the input matrix",
    "C": "the output matrix",
    "Q": "the covariance of the process noise; not an LQR weight",
    "R": "the covariance of the measurement noise; not an LQR weight",
    "Qc": "the cost weight on the state",
    "Rc": "the cost weight on the input",
    "G": "the noise input matrix: noise enters as G w; give B for noise at the control input",
    "H": "Qc weights H x in place of x; give C to weight the outputs",
    "N": "the cross weight, which adds 2 x'Nu to the cost",
    "E": "the descriptor matrix in E dx/dt = Ax + Bu, or in E x(t+1) = Ax + Bu",
    "Nn": "the cross-covariance of the two noises, E[w v']",
    "D": "the feedthrough, which must be 0",
    "delay": "the input delay, in steps; with dt it may be a fraction, or a time such as 37 ms",
    "dt": "the sample time; give it only if A and B are continuous",
    "continuous_noise": "with dt: Q, R and Nn are spectral densities",
    "continuous_cost": "with dt: Qc, Rc and N are the weights of an integral cost",
}
FLAG_NAMES = (*TERMS, *SETTINGS, *LINK, *CONDITIONS, *LABELS, "out", "export")

_TRUE_IF_BARE = (*CONTINUOUS_FLAGS, "acknowledged")

_BOOK_SETTINGS = {name: setting.meaning for name, setting in SETTINGS.items()} | {
    "r": "the bits that Strategy III moves from odd samples to even ones",
    "zeta": "the saturation bound, in the chapters on the quantizer and the strategies",
    "outputs": "the samples to send in the strategies' worked example",
    "samples": "the number of samples in the tests of the quantizer",
    "initial_covariance": "the covariance from which the Kalman filters start",
    "rtol": "the relative standard error of the measured escape times",
    "A_values": "the poles in the sweeps over a scalar plant's A",
    "Rc_values": "the weights in the sweeps over Rc",
    "escape_times": "the requests in the sweeps over the escape time",
    "export": "a folder for the tables and figures, with a subfolder for each chapter",
    "parameter_file": "another way to give FILE",
}
_BOOK_SWITCHES = {
    "notebooks": "keep the executed notebooks in DIR/notebooks, to hand out",
    "execute": "run every chapter, even one whose stored outputs would do",
    "strict": "treat a warning from Jupyter Book as an error",
}
BOOK_PARAMETERS = (*TERMS, *_BOOK_SETTINGS, *LINK, *CONDITIONS, *LABELS)
BOOK_NAMES = (*BOOK_PARAMETERS, *_BOOK_SWITCHES, "jobs", "repository")


def add_report_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("file", nargs="?", help="the plant: YAML, JSON, .npz or MATLAB's .mat")
    where = f"the folder for the results (default: the file's export, or {DEFAULT_FOLDER})"
    parser.add_argument("--out", "--export", dest="export", metavar="FOLDER", help=where)
    group = parser.add_argument_group("settings", "These override the values in the file.")
    for name, setting in SETTINGS.items():
        explained = f"{setting.meaning} (default: {setting.default})"
        group.add_argument(flag(name), metavar="X", help=explained)
    _add_conditions(parser)
    _add_terms(parser, "A, B, C, Q, R, Qc and Rc have no default.")


def add_book_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("folder", metavar="DIR", help="a new or empty folder, or an earlier site")
    formats = "the parameters: YAML, JSON, .npz or MATLAB's .mat"
    parser.add_argument("file", metavar="FILE", nargs="?", help=formats)
    for name, meaning in _BOOK_SWITCHES.items():
        parser.add_argument(flag(name), action="store_true", help=meaning)
    parser.add_argument("--jobs", metavar="N", help="chapters at a time (default: one per core)")
    links = "the address for the links, or none (default: from the CI service or the git remote)"
    parser.add_argument("--repository", metavar="URL", help=links)
    group = parser.add_argument_group("settings", "These override the values in the file.")
    for name, meaning in _BOOK_SETTINGS.items():
        group.add_argument(flag(name), metavar="X", help=meaning)
    _add_conditions(parser)
    _add_terms(parser, "A term that is not given keeps each chapter's default.")


def _add_terms(parser: argparse.ArgumentParser, defaults: str) -> None:
    group = parser.add_argument_group(
        "the model",
        "These add to or override the values in the file, and None removes an optional one. "
        f"{defaults} A value may name a variable in a .mat or .npz file, as in --Q Qn --Qc Q.",
    )
    _add_flags(group, TERMS)


def _add_conditions(parser: argparse.ArgumentParser) -> None:
    link = (
        "Give these in place of --bits. The plant must be continuous, with --continuous-noise and "
        "--continuous-cost. The header, the latency and the shortest period are 0 by default."
    )
    _add_flags(parser.add_argument_group("the link", link), LINK)
    group = parser.add_argument_group(
        "the mission",
        "With any of these, the report designs for a mission, as it does for an unstable plant "
        f"with no --escape-time. The defaults are {DEFAULTS['mission']:,} steps, a risk of "
        f"{DEFAULTS['risk']}, a perfect link, no acknowledgements and no limits.",
    )
    _add_flags(group, CONDITIONS)
    _add_flags(parser.add_argument_group("labels", "Separate several with commas."), LABELS)


def _add_flags(group: Any, meanings: dict[str, str]) -> None:
    for name, meaning in meanings.items():
        switch: dict[str, Any] = {"nargs": "?", "const": True} if name in _TRUE_IF_BARE else {}
        group.add_argument(flag(name), metavar="BOOL" if switch else "X", help=meaning, **switch)


def flag(name: str) -> str:
    return f"--{name.replace('_', '-')}"


def tidied(arguments: list[str], names: Collection[str]) -> list[str]:
    """Take what argparse would misread, such as -1e-3 or a file after a switch, and name a typo."""
    words: list[str] = []
    files: list[str] = []  # these go first, since argparse misses an optional one after a flag
    seen, waiting = set(), None
    for position, word in enumerate(arguments):
        if word == "--":
            return files + words + arguments[position:]
        if word.startswith("--") and word != "--help":
            typed, equals, value = word[2:].partition("=")
            typed = typed.replace("_", "-")
            require_known([typed], [flag(name)[2:] for name in names], "The command")
            name = "export" if typed == "out" else typed.replace("-", "_")
            if name in seen:
                raise InputError(f"--{typed} is given twice.")
            seen.add(name)
            words.append(f"--{typed}{equals}{value}")
            waiting = None if equals or name in _BOOK_SWITCHES else name
            continue
        if waiting in _TRUE_IF_BARE and word.lower() not in (*TRUTH_VALUES, "none"):
            words[-1] += "=true"
            files.append(word)
        elif waiting and re.match(r"-(?!h$|-help$).", word):
            words[-1] += f"={word}"
        else:
            (words if waiting else files).append(word)
        waiting = None
    return files + words
