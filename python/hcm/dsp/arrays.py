"""Arrays in the form that the kernels take."""

import numpy as np
from numpy.typing import ArrayLike


def floats(values: ArrayLike) -> np.ndarray:
    """Contiguous, aligned float32; a copy only where needed."""
    array = np.asarray(values, np.float32)
    return array if array.flags.c_contiguous and array.flags.aligned else array.copy()


def output_like(array: np.ndarray, out: np.ndarray | None) -> np.ndarray:
    return np.empty(array.shape, np.float32) if out is None else out
