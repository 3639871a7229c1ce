"""The optimum of Tanaka, Mohajerin Esfahani and Mitter's programme, by a search over sensors."""

import contextlib
import itertools
import math
from collections import deque
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from codingctl._base import linalg
from codingctl._base.arrays import Array
from codingctl._base.equations import lyapunov, measurement_update, riccati
from codingctl._base.errors import NumericalError
from codingctl._base.roots import joined, squared_norm
from codingctl._base.runtime.progress import tick
from codingctl._floor.certificate import Certifier
from codingctl._floor.mismatch import GapModel, growth_rate
from codingctl._floor.observer import Observer, replaced, tuned_sensor, water_filled

_TOLERANCE, _STAGE_TOLERANCE = 1e-6, 1e-2
_STAGE = 4  # each easier rate has this many times the spare bits of the next, up to one bit
_LEAPS = (1, 0.3, 0.1)  # the shares of an extrapolation that are tried
_COST_ROUND_OFF = 1e-9
_MOST_SENSORS, _PATIENCE = 300, 20  # at each rate: in all, and in a row without progress
_MEMORY, _HALVINGS = 20, 12


@dataclass(frozen=True, eq=False)
class Optimum:
    """The best sensor found, in the model's units. The floor's excess is in [excess, attained]."""

    X: Array  # the gap's covariance before a message
    W: Array  # the price of what a message leaves of the gap, now and at all later steps
    level: float  # the water level among the eigenvalues of X^½ W X^½
    excess: float  # proved: no code costs less
    attained: float  # what the sensor costs


def least_excess(model: GapModel, bits: float, most_sensors: int = _MOST_SENSORS) -> Optimum:
    """Return the floor for `bits` bits a step in all, which must exceed the growth rate.

    A direction takes at most about 36 bits. Beyond that the result is the sensor of a lower rate,
    whose X and W have long since settled, and the proved excess falls to zero.
    """
    with linalg.numerical_guard("Computing the rate-cost lower bound"):
        A, news, price = model.A, joined(model.news), joined(model.price.T).T
        if not _has_a_price(model):  # then A is stable, and nothing need be sent
            ones = np.ones(len(A))
            X, W = lyapunov(A, news @ news.T, ones), lyapunov(A.T, price.T @ price, ones)
            return Optimum(X, W, 0.0, 0.0, 0.0)
        spread, worth = np.abs(news).max(), np.abs(price).max()
        news, price = news / spread, price / worth
        if len(price) <= news.shape[1]:
            found = _search(replace(model, news=news, price=price), bits, most_sensors)
        else:
            # With more prices than news, M would not shrink with the excess, and its round-off
            # would swamp it. Reversing time swaps Λ with Γ and X with W, and keeps the optimum.
            found = _search(GapModel(A.T, price.T, news.T, 1 / model.scales), bits, most_sensors)
            found = replace(found, X=found.W, W=found.X)
        costs = np.array([found.level, found.excess, found.attained]) * (spread * worth) ** 2
        return Optimum(found.X * spread**2, found.W * worth**2, *costs.tolist())


def _has_a_price(model: GapModel) -> bool:
    """Return whether any news ever reaches the control."""
    news = model.news
    for _ in model.A:
        if (model.price @ news).any():
            return True
        news = model.A @ news
    return False


def _search(model: GapModel, bits: float, most_sensors: int) -> Optimum:
    *easier, rate = (2 * math.log(2) * each for each in _approach(growth_rate(model.A), bits))
    sensor = _first_sensor(model, max([*easier, rate]))
    sharpness = math.sqrt(squared_norm(sensor.C) / squared_norm(model.price))
    certifier = Certifier(model, sharpness * model.A @ sensor.gain)
    for here, lower in itertools.pairwise([*easier, rate]):
        sensor, _ = _improve(model, sensor, certifier, here, _STAGE_TOLERANCE, most_sensors)
        sensor = replaced(model, sensor, sensor.C, lower)
    sensor, proved = _improve(model, sensor, certifier, rate, _TOLERANCE, most_sensors)
    X, W = sensor.before @ sensor.before.T, sensor.ahead.T @ sensor.ahead
    return Optimum(X, W, sensor.level, proved, sensor.cost)


def _approach(growth: float, bits: float) -> list[float]:
    """Return falling rates that end at `bits`.

    With little to spare over the growth rate, only the sensors in a narrow, curved valley have a
    fair cost. Steps along it are short, so the search comes down to it from above.
    """
    spares = [bits - growth]
    while growth > 0 and spares[-1] * _STAGE < 1:
        spares.append(spares[-1] * _STAGE)
    return [growth + spare for spare in spares[:0:-1]] + [bits]


def _improve(
    model: GapModel,
    first: Observer,
    certifier: Certifier,
    rate: float,
    tolerance: float,
    most: int,
) -> tuple[Observer, float]:
    """Return the best sensor and the best bound, once they meet or stop closing in."""
    proved, marked_doubt, marked_cost, idle = 0.0, math.inf, math.inf, 0
    for sensor, unsent in itertools.islice(_descent(model, first, rate), most):
        tick()
        proved = max(proved, certifier.bound(sensor, unsent, rate))
        doubt = sensor.cost - proved
        idle += 1
        if doubt < 0.9 * marked_doubt or sensor.cost < (1 - _TOLERANCE) * marked_cost:
            marked_doubt, marked_cost, idle = doubt, sensor.cost, 0
        if doubt <= tolerance * sensor.cost or idle > _PATIENCE:
            break
    return sensor, proved


def _first_sensor(model: GapModel, rate: float) -> Observer:
    """Return the sensor that reads the control itself, and so sees every unstable mode."""
    A, C, noise = model.A, model.price, np.eye(len(model.price))
    task = "The Riccati equation of the rate-cost lower bound"
    X = riccati(A.T, C.T, np.eye(len(A)), noise, np.ones(len(A)), task)
    return tuned_sensor(model, C, measurement_update(C, noise, X)[0], rate)


def _descent(
    model: GapModel, sensor: Observer | None, rate: float
) -> Iterator[tuple[Observer, Array]]:
    """Yield ever cheaper sensors, each with the root of its M."""
    history: deque[tuple[Array, Array]] = deque(maxlen=_MEMORY + 1)
    while sensor:
        better, unsent = water_filled(sensor)
        yield sensor, unsent
        # The best sensor needs no more rows than the control has. Only CᵀC matters, so the new
        # rows are turned to face the old ones before the two are mixed.
        C, better = sensor.C, better[: len(sensor.C)]
        left, _, right = np.linalg.svd((C @ sensor.after) @ (better @ sensor.after).T)
        history.append((C, left @ right @ better - C))
        sensor = _first_cheaper(model, sensor, _trials(history, sensor.after), rate)


def _trials(history: Sequence[tuple[Array, Array]], metric: Array) -> Iterator[Array]:
    """Yield Anderson's extrapolation, then ever shorter steps, since a slow mode overshoots."""
    C, step = history[-1]
    if len(history) > 1:
        moves, changes = (np.array(history)[:-1] - history[-1]).swapaxes(0, 1)
        basis = (changes @ metric).reshape(len(changes), -1).T
        lengths = linalg.deviations(basis.T @ basis)
        weights = np.linalg.lstsq(basis / lengths, -(step @ metric).ravel(), rcond=1e-8)[0]
        leap = np.tensordot(weights / lengths, moves + changes, 1)
        for share in _LEAPS:
            yield C + step + share * leap
    for halvings in range(_HALVINGS):
        yield C + step / 2**halvings


def _first_cheaper(
    model: GapModel, sensor: Observer, trials: Iterator[Array], rate: float
) -> Observer | None:
    for C in trials:
        with contextlib.suppress(NumericalError, FloatingPointError):  # too far a step is unstable
            found = replaced(model, sensor, C, rate)
            blur = sensor.level * (sensor.rate_error + found.rate_error)
            if found.cost <= sensor.cost * (1 + _COST_ROUND_OFF) + blur:
                return found
    return None
