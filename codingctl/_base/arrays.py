"""The array types of the library's signatures, and read-only results."""

from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

Array: TypeAlias = NDArray[np.float64]
ComplexArray: TypeAlias = NDArray[np.complex128]
Integers: TypeAlias = NDArray[np.int64]
Indices: TypeAlias = NDArray[np.uint64]
Numbers: TypeAlias = ArrayLike


def frozen(array: Any) -> Any:
    """Make an array that the library owns read-only."""
    array.setflags(write=False)
    return array


class StaysFrozen:
    """A base for results. NumPy's arrays are writable again after pickling or a deep copy."""

    def __setstate__(self, state: dict[str, Any]) -> None:
        for name, value in state.items():
            vars(self)[name] = frozen(value) if isinstance(value, np.ndarray) else value
