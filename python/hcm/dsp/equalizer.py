"""MMSE equalisation, one FFT bin at a time."""

import numpy as np
from numpy.typing import ArrayLike

from .. import _kernels
from .arrays import floats, output_like
from .pam import level_variance

# Below this share of the strongest bin's power, a bin holds nothing but rounding error.
_NULL = 1e-12


def channel_response(taps: ArrayLike, n: int) -> np.ndarray:
    """H on the n/2 + 1 bins of a real FFT. Taps beyond n wrap round."""
    taps = np.atleast_1d(np.asarray(taps, np.float64))
    return np.fft.rfft(np.bincount(np.arange(taps.size) % n, taps, n))


def mmse_response(
    n: int, taps: ArrayLike, noise_var: float, m: int = 2, gain: float = 1
) -> np.ndarray:
    """H* / (|H|² + σ² / (g² n var u)), scaled so that the data rows come out unbiased.

    Bin 0 carries no data, and is inverted so that the mean level passes through.
    """
    response = channel_response(taps, n)
    power = np.abs(response) ** 2
    alive = power > _NULL * power.max()
    noise = np.full(power.size, noise_var / (gain**2 * n * level_variance(m)))
    noise[0] = 0
    weights = np.divide(response.conj(), power + noise, out=0 * response, where=alive)
    passed = (weights * response).real
    bias = (2 * passed[1:-1].sum() + passed[-1]) / (n - 1)
    if not bias > 0:
        raise ValueError("taps pass nothing but DC, so no data can be recovered")
    weights[1:] /= bias
    return weights.astype(np.complex64)


def filter_circular(
    symbols: ArrayLike, response: ArrayLike, out: np.ndarray | None = None
) -> np.ndarray:
    """Multiplies each symbol's real FFT by `response`."""
    symbols = floats(symbols)
    out = output_like(symbols, out)
    _kernels.filter_circular(symbols, np.ascontiguousarray(response, np.complex64), out)
    return out
