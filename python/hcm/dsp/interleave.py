"""Chip interleaving within a symbol."""

import hashlib

import numpy as np
from numpy.typing import ArrayLike

from .. import _kernels
from . import checks
from .arrays import floats, output_like


def random_permutation(n: int, seed: int = 0) -> list[int]:
    """A pseudo-random permutation of 0 … n−1 that is the same on every machine and version.

    The indices are sorted by the SHA-256 digest of the text "seed:index".

    >>> random_permutation(8, seed=1)
    [7, 4, 6, 5, 2, 3, 0, 1]
    """
    n = checks.symbol_size(n)
    seed = checks.integer("seed", seed, 0)
    return sorted(range(n), key=lambda index: hashlib.sha256(f"{seed}:{index}".encode()).digest())


def inverse(permutation: ArrayLike) -> np.ndarray:
    return np.argsort(permutation).astype(np.int32)


def permute(chips: ArrayLike, permutation: ArrayLike, out: np.ndarray | None = None) -> np.ndarray:
    """out[..., i] = chips[..., permutation[i]]. `out` must not be `chips`."""
    chips = floats(chips)
    out = output_like(chips, out)
    _kernels.permute(chips, out, np.ascontiguousarray(permutation, np.int32))
    return out
