"""The two ways in which a parameter file becomes a problem."""

import yaml

import codingctl as cc
from codingctl._book import read_parameters

_MATRICES = ("A", "B", "C", "Q", "R", "Qc", "Rc")


def through_papermill(path):
    return _problem(yaml.safe_load(path.read_text()))


def through_parameter_file(path):
    namespace = dict.fromkeys([*_MATRICES, "dt"]) | {"parameter_file": str(path)}
    read_parameters(namespace)
    return _problem(namespace)


def _problem(values):
    plant, dt = [values[name] for name in _MATRICES], values.get("dt")
    return cc.Problem.from_continuous(*plant, dt) if dt else cc.Problem(*plant)
