"""Gray-coded PAM on the data rows 1 … n−1 of each symbol, with levels from 0 to 1."""

import numpy as np
from numpy.typing import ArrayLike

from .. import _kernels
from .arrays import floats


def bits_per_level(m: int) -> int:
    return m.bit_length() - 1


def bits_per_symbol(n: int, m: int) -> int:
    return (n - 1) * bits_per_level(m)


def level_variance(m: int) -> float:
    return (m + 1) / (12 * (m - 1))


def map_bits(bits: ArrayLike, n: int, m: int, out: np.ndarray | None = None) -> np.ndarray:
    """Whole symbols of bits, most significant first, to u with shape (symbols, n).

    >>> (3 * map_bits([0, 1, 1, 1, 1, 0], n=4, m=4)).tolist()
    [[0.0, 1.0, 2.0, 3.0]]
    """
    bits = np.ascontiguousarray(bits, np.uint8)
    if out is None:
        out = np.empty((bits.size // bits_per_symbol(n, m), n), np.float32)
    _kernels.map_bits(bits, out, n, bits_per_level(m))
    return out


def demap_bits(levels: ArrayLike, m: int, out: np.ndarray | None = None) -> np.ndarray:
    """The bits of the nearest levels, as one flat array."""
    levels = floats(levels)
    n = levels.shape[-1]
    if out is None:
        out = np.empty(levels.size // n * bits_per_symbol(n, m), np.uint8)
    _kernels.demap_bits(levels, out, n, bits_per_level(m))
    return out


def demap_llrs(levels: ArrayLike, m: int, noise_var: ArrayLike) -> np.ndarray:
    """ln P(1)/P(0) of each bit, flat, for Gaussian noise on û. Positive means 1, as in gr-fec.

    `noise_var` is one number, or a column with one per symbol.

    >>> demap_llrs([[0, 1, 0.5, 0.25]], m=2, noise_var=0.5).tolist()
    [1.0, 0.0, -0.5]
    """
    soft = floats(levels)[..., 1:]
    precision = 1 / np.asarray(noise_var, np.float32)
    if m == 2:
        return ((soft - 0.5) * precision).ravel()
    width = bits_per_level(m)
    likelihoods = np.full((2, width, *soft.shape), -np.inf, np.float32)
    for level in range(m):
        likelihood = -0.5 * precision * (soft - level / (m - 1)) ** 2
        label = level ^ (level >> 1)
        for bit in range(width):
            total = likelihoods[label >> (width - 1 - bit) & 1, bit]
            np.logaddexp(total, likelihood, out=total)
    return np.moveaxis(likelihoods[1] - likelihoods[0], 0, -1).ravel()
