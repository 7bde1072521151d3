"""The cyclic prefix."""

import numpy as np


def insert_prefix(symbols: np.ndarray, cp: int, out: np.ndarray | None = None) -> np.ndarray:
    """Symbols of shape (count, n) to one stream, each led by its own last `cp` chips.

    >>> insert_prefix(np.array([[1, 2, 3, 4]]), cp=1).tolist()
    [4, 1, 2, 3, 4]
    """
    count, n = symbols.shape
    stream = np.empty(count * (n + cp), symbols.dtype) if out is None else out
    rows = stream.reshape(count, n + cp)
    rows[:, :cp] = symbols[:, n - cp :]
    rows[:, cp:] = symbols
    return stream


def remove_prefix(stream: np.ndarray, n: int, cp: int) -> np.ndarray:
    """A view of shape (count, n) on a stream of whole symbols."""
    return stream.reshape(-1, n + cp)[:, cp:]
