"""The conditions of Theorem 7."""

from dataclasses import astuple, dataclass

from codingctl._base.linalg import is_definite
from codingctl._model.problem import Problem, unexcited_modes, unweighted_modes


@dataclass(frozen=True)
class Ergodicity:
    """Theorem 7's conditions, which are sufficient for a stationary, ergodic output.

    The theorem also needs (A, B) stabilizable and (A, C) detectable; every `Problem` has those.
    """

    Rc_positive: bool
    R_positive: bool
    A_Qc_detectable: bool
    A_Q_stabilizable: bool

    @property
    def holds(self) -> bool:
        """Whether all four are met."""
        return all(astuple(self))


def ergodicity(problem: Problem) -> Ergodicity:
    return Ergodicity(
        Rc_positive=is_definite(problem.Rc),
        R_positive=is_definite(problem.R),
        A_Qc_detectable=not unweighted_modes(problem),
        A_Q_stabilizable=not unexcited_modes(problem),
    )
