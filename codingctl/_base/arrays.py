"""The array types of the library's signatures, and read-only results."""

from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

Array: TypeAlias = NDArray[np.float64]
ComplexArray: TypeAlias = NDArray[np.complex128]
Numbers: TypeAlias = ArrayLike


def frozen(array: Any) -> Any:
    """Make an array that the library owns read-only."""
    array.setflags(write=False)
    return array
