"""The Hadamard transform, and HCM on top of it. Symbols lie along the last axis."""

import numpy as np
from numpy.typing import ArrayLike

from .. import _kernels
from . import checks
from .arrays import floats, output_like

DC_MODES = ("plain", "reduced", "raised")

_MAX_FWHT = 65536
_FLOAT_TYPES = (np.dtype(np.float32), np.dtype(np.float64))


def fwht(x: ArrayLike, out: np.ndarray | None = None) -> np.ndarray:
    """S·x along the last axis: the Sylvester Hadamard matrix in natural order, unnormalised.

    The axis is a power of two from 2 to 65,536. float32 and float64 keep their type, and integers
    become float64. `out` may be `x` itself. Contiguous arrays are not copied; strided, unaligned
    and partly overlapping ones are.

    >>> fwht([1, 0, 1, 0]).tolist()
    [2.0, 2.0, 0.0, 0.0]
    """
    if out is not None and _kernels.fwht(x, out):  # the checks below take a microsecond
        return out
    x = np.asarray(x)
    if x.dtype not in _FLOAT_TYPES:
        if x.dtype.kind not in "biuf" or x.dtype.itemsize > 8:
            raise TypeError(f"x must hold real numbers of up to 64 bits, not {x.dtype}")
        x = x.astype(np.float32 if x.dtype.kind == "f" and x.itemsize <= 4 else np.float64)
    n = x.shape[-1] if x.ndim else 0
    if n & (n - 1) or not 2 <= n <= _MAX_FWHT:
        checks.power_of_two("the length of the last axis of x", n, 2, _MAX_FWHT)
    if out is None:
        out = np.empty(x.shape, x.dtype)
    elif not isinstance(out, np.ndarray) or out.shape != x.shape or out.dtype != x.dtype:
        raise ValueError(f"out must be an array of shape {x.shape} and type {x.dtype}")

    if not _kernels.fwht(x, out):
        if not out.flags.writeable:
            raise ValueError("out is read-only")
        copy = np.array(x, order="C")
        _kernels.fwht(copy, copy)
        out[...] = copy
    return out


def modulate(levels: ArrayLike, dc: str = "plain", out: np.ndarray | None = None) -> np.ndarray:
    """x = S(u − ½) + n/2; "reduced" then moves min x to 0, and "raised" moves max x to n − 1.

    >>> modulate([0, 1, 1, 1]).tolist()
    [3.0, 1.0, 1.0, 1.0]
    >>> modulate([0, 1, 1, 1], "reduced").tolist()
    [2.0, 0.0, 0.0, 0.0]
    """
    levels = floats(levels)
    chips = output_like(levels, out)
    mode = getattr(_kernels.Dc, checks.choice("dc", dc, DC_MODES))
    _kernels.modulate(levels, chips, levels.shape[-1], mode)
    return chips


def demodulate(chips: ArrayLike, gain: float = 1, out: np.ndarray | None = None) -> np.ndarray:
    """û = S·y / (n·gain) + ½. Row 0 alone carries DC, and is set to 0.

    >>> demodulate([16, 12, 12, 12], gain=2).tolist()
    [0.0, 1.0, 1.0, 1.0]
    """
    chips = floats(chips)
    levels = output_like(chips, out)
    _kernels.demodulate(chips, levels, chips.shape[-1], gain)
    return levels
