"""The sentence with which the report opens."""

from codingctl._base.linalg import spectral_radius
from codingctl._book.loops import control_pole
from codingctl._display.formats import count, number
from codingctl._model.problem import Problem


def describe(problem: Problem) -> str:
    closed = control_pole(problem)
    waiting = problem.delay * problem.n_inputs
    late = f" (with {waiting} for a delay of {count(problem.delay, 'step')})" if waiting else ""
    return (
        f"This plant has {count(problem.n_states, 'state')}{late}, "
        f"{count(problem.n_inputs, 'input')} "
        f"and {count(problem.n_outputs, 'output')}. Its largest pole has modulus "
        f"{number(spectral_radius(problem.A), '4')} in open loop and {number(closed, '4')} under "
        f"the LQ gain. Unquantized LQG costs **{number(problem.lqg_cost, '5')}**."
    )
