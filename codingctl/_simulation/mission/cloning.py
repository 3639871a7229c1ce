"""Overwrite some runs of a code's two ends with copies of others.

A `Code` has no method for that. But it keeps the state of its runs in arrays or lists that have an
entry for each run, and these can be found. `can_clone` tests whether they hold all of that state.
"""

import copy
import gc
from collections.abc import Iterator
from types import FunctionType, ModuleType
from typing import Any

import numpy as np

from codingctl._base.arrays import Integers, StaysFrozen
from codingctl._simulation.general.loop import Experiment, Loop

_STATELESS = (type, ModuleType, StaysFrozen, str, int, float)
_TEST_STEPS = 12


def clone(holder: object, runs: int, parents: Integers, places: Integers) -> None:
    """Copy the runs `parents` to `places`. No run may be in both."""
    for store in _stores(holder):
        if isinstance(store, list) and len(store) == runs:
            for parent, place in zip(parents, places, strict=True):
                store[place] = copy.deepcopy(store[parent])
        elif isinstance(store, np.ndarray) and runs in store.shape and store.flags.writeable:
            rows = store.swapaxes(0, store.shape.index(runs))
            rows[places] = rows[parents]


def unambiguous_runs(experiment: Experiment, fewest: int) -> int:
    """Return a number of runs that is not also the length of something else in the code."""
    loop = Loop(experiment, 0, 1)
    for _ in range(_TEST_STEPS):
        loop.run(0)
    shapes = (getattr(store, "shape", None) or [0] for store in _stores(loop.ends))
    taken = {length for shape in shapes for length in shape}
    taken |= {len(store) for store in _stores(loop.ends) if isinstance(store, list)}
    return next(
        runs for runs in range(fewest | 1, fewest + 2 * len(taken) + 4, 2) if runs not in taken
    )


def can_clone(experiment: Experiment, runs: int) -> bool:
    """Disturb all runs but the first in one of two equal loops, and clone the first in both.

    If anything of the overwritten runs is left, the two loops then give different inputs.
    """
    inputs = []
    for factor in (1, -2):
        loop = Loop(experiment, 0, runs)
        for step in range(2 * _TEST_STEPS + 1):
            if step < _TEST_STEPS:
                loop.plant.state[:, 1:] *= factor if step % 4 == 0 else 1
            elif step == _TEST_STEPS + 1:
                everything = loop.ends, loop.plant, loop.channel
                clone(everything, runs, np.zeros(runs - 1, int), np.arange(1, runs))
                loop.revive()
            loop.run(0)
        inputs.append(loop.plant.input)
    return np.array_equal(inputs[0], inputs[1])


def _stores(holder: object) -> Iterator[Any]:
    """Yield each array and list that `holder` can reach, except through global variables."""
    seen, waiting = set(), [holder]
    while waiting:
        item = waiting.pop()
        if isinstance(item, _STATELESS) or id(item) in seen:
            continue
        seen.add(id(item))
        if isinstance(item, np.ndarray | list):
            yield item
        if isinstance(item, FunctionType):
            waiting += [item.__closure__, item.__defaults__, item.__kwdefaults__, vars(item)]
        else:
            waiting += gc.get_referents(item)
