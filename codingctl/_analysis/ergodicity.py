"""The conditions of Theorem 7."""

from dataclasses import astuple, dataclass

from codingctl._base.linalg import is_definite
from codingctl._model.lqg import unexcited_modes, unweighted_modes
from codingctl._model.problem import Problem


@dataclass(frozen=True)
class Ergodicity:
    """Theorem 7's conditions, which are sufficient for a stationary, ergodic output.

    The theorem also needs (A, B) stabilizable and (A, C) detectable; every `Problem` has those.
    It has no cross term. With one, A and Qc here are A − B·Rc⁻¹Nᵀ and Qc − N·Rc⁻¹Nᵀ.
    With `Nn` the measurement noise is a state, so R is zero here and the theorem does not apply.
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
        A_Qc_detectable=not unweighted_modes(problem._standard_form, problem._scales),
        A_Q_stabilizable=not unexcited_modes(problem._standard_form, problem._scales),
    )
