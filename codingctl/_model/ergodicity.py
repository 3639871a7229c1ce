"""The conditions of Theorem 7."""

from dataclasses import astuple, dataclass

from codingctl._base.linalg import is_definite
from codingctl._model.lqg import unexcited_modes, unweighted_modes
from codingctl._model.problem import Problem
from codingctl._model.standard_form import StandardForm


@dataclass(frozen=True)
class Ergodicity:
    """The sufficient conditions of the paper's Theorem 7 for a stationary, ergodic output.

    The theorem also needs (A, B) stabilizable and (A, C) detectable, which every `Problem`
    satisfies. The paper's cost has no cross weight N; if there is one, A and Qc below stand for A −
    B·Rc⁻¹Nᵀ and Qc − N·Rc⁻¹Nᵀ. With `Nn` the measurement noise is part of the state, so R is zero
    and the theorem does not apply.

    Attributes
    ----------
    Rc_positive, R_positive : bool
        Whether Rc and R are positive definite.
    A_Qc_detectable : bool
        Whether (A, Qc) is detectable.
    A_Q_stabilizable : bool
        Whether (A, Q) is stabilizable.
    """

    Rc_positive: bool
    R_positive: bool
    A_Qc_detectable: bool
    A_Q_stabilizable: bool

    @property
    def holds(self) -> bool:
        """Whether all four conditions hold."""
        return all(astuple(self))


def ergodicity(problem: Problem) -> Ergodicity:
    return Ergodicity(
        Rc_positive=is_definite(problem.Rc),
        R_positive=is_definite(problem.R),
        A_Qc_detectable=not unweighted_modes(StandardForm.of(problem), problem.state_scales),
        A_Q_stabilizable=not unexcited_modes(StandardForm.of(problem), problem.state_scales),
    )
