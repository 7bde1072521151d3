"""First-order low-pass filters for streams that arrive in pieces."""

import math

import numpy as np


class Lowpass:
    """y[k] = p·y[k−1] + (1 − p)·x[k] with p = exp(−2π·cutoff), settled on its first input.

    >>> Lowpass().process(np.array([4.0, 0, 0]), math.log(2) / math.tau).round(9).tolist()
    [4.0, 2.0, 1.0]
    """

    def __init__(self) -> None:
        # Slow to import: not for every user of the module, and not while samples are waiting.
        from scipy.signal import lfilter

        self._lfilter = lfilter
        self.last: complex | None = None

    def process(self, values: np.ndarray, cutoff: float) -> np.ndarray:
        """`cutoff` is in cycles per sample."""
        if not values.size:
            return values
        pole = math.exp(-math.tau * cutoff)
        last = values[0].item() if self.last is None else self.last
        smooth, _ = self._lfilter([1 - pole], [1, -pole], values, zi=[pole * last])
        self.last = smooth[-1]
        return smooth


class RunningMean:
    """The mean of all values so far, which forgets with a time constant of `memory` values.

    >>> RunningMean(1e9).process(np.array([1.0, 3, 8])).round(4).tolist()
    [1.0, 2.0, 4.0]
    """

    def __init__(self, memory: float) -> None:
        self._memory = memory
        self._count = 0
        self.value: complex = 0
        self._lowpass = Lowpass()
        self._lowpass.last = 0

    def process(self, values: np.ndarray) -> np.ndarray:
        mean = self._lowpass.process(values, 1 / (math.tau * self._memory))
        if self._count < 40 * self._memory:  # from then on the weights add up to exactly 1
            counts = self._count + np.arange(1, values.size + 1)
            mean = mean / -np.expm1(-counts / self._memory)
        self._count += values.size
        if mean.size:
            self.value = mean[-1]
        return mean
