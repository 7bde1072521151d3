"""How an LED turns drive into light. Both run from 0 (dark) to `p_max`; NaN drives no light."""

import numpy as np
from numpy.typing import ArrayLike

from .. import _kernels
from . import checks

MODELS = ("quadratic", "rapp")


def clip(drive: ArrayLike, p_max: float = 1, out: np.ndarray | None = None) -> np.ndarray:
    """The paper's LED, linear between its limits.

    >>> clip([-1, 0.25, 7, float("nan")], p_max=2).tolist()
    [0.0, 0.25, 2.0, 0.0]
    """
    if out is not None and out.dtype == np.float32 and out.flags.carray:
        if out is not drive:
            out[...] = drive
        _kernels.clip(out, p_max)
        return out
    return np.minimum(np.fmax(drive, 0, out=out), p_max, out=out)


def light(
    drive: ArrayLike, p_max: float = 1, nonlinearity: float = 0, model: str = "quadratic"
) -> np.ndarray:
    """A smooth LED. `nonlinearity` s runs from 0, which is `clip`, to 1. With x = drive / p_max:

    "quadratic" is efficiency droop: x − s·x²/2, with x clipped to [0, 1].
    "rapp" saturates softly: x / (1 + x^(2/s))^(s/2), which is Rapp's model with a knee of 1/s.

    >>> light([0, 0.5, 1, 2], nonlinearity=1).tolist()
    [0.0, 0.375, 0.5, 0.5]
    >>> light([0, 0.75], nonlinearity=1, model="rapp").round(6).tolist()
    [0.0, 0.6]
    """
    strength = checks.finite("nonlinearity", nonlinearity, 0, 1)
    p_max = checks.positive("p_max", p_max)
    if checks.choice("model", model, MODELS) == "quadratic" or strength == 0:
        linear = clip(drive, p_max)
        return linear * (1 - strength / (2 * p_max) * linear)
    x = np.fmax(drive, 0) / p_max
    # Written in min(x, 1/x), which no exponent can overflow.
    below = np.minimum(x, 1)
    folded = below / np.maximum(x, 1)
    return p_max * below / (1 + folded ** (2 / strength)) ** (strength / 2)
