"""The paper's LED array: m − 1 LEDs for each data row, every one either fully on or off.

LED j of row k, number (k − 1)(m − 1) + j, sends the row's Hadamard code if the row's level is
above j, and the code's complement otherwise. So (m − 1)·x[i] LEDs are on during chip i, and no
nonlinearity can space the levels unevenly.
"""

import numpy as np
from numpy.typing import ArrayLike

from . import led
from .hadamard import fwht


def led_count(n: int, m: int) -> int:
    return (n - 1) * (m - 1)


def switch(levels: ArrayLike, m: int, chips: ArrayLike | None = None) -> np.ndarray:
    """Vectors u, shape (…, n) → whether each LED is on, shape (…, chips, LEDs).

    `chips` lists the chips wanted, in order; the default is all n.

    >>> switch([0, 1, 0, 1], m=2).astype(int).tolist()
    [[1, 0, 1], [0, 0, 0], [1, 1, 0], [0, 1, 1]]
    """
    levels = np.asarray(levels, np.float32)
    n = levels.shape[-1]
    chips = np.arange(n) if chips is None else np.asarray(chips)
    codes = np.repeat(fwht(chips[:, None] == np.arange(n))[:, 1:] > 0, m - 1, axis=1)
    above = levels[..., 1:, None] > (np.arange(m - 1) + 0.5) / (m - 1)
    return codes == above.reshape(*levels.shape[:-1], 1, led_count(n, m))


def total_light(
    drives: ArrayLike, p_max: float = 1, nonlinearity: float = 0, model: str = "quadratic"
) -> np.ndarray:
    """Each LED's drive from 0 to 1, on the last axis → the light of an array that peaks at `p_max`.

    For on/off drives this is x · light(1) · p_max / (n − 1), with `led.light`.

    >>> total_light(switch([0, 1, 0, 1], m=2), p_max=3).round(5).tolist()
    [2.0, 0.0, 2.0, 2.0]
    """
    return p_max * led.light(np.asarray(drives, np.float32), 1, nonlinearity, model).mean(axis=-1)
