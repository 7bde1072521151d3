"""Rate-changing FIR filters for streams that arrive in pieces.

They add no delay and lose no tail: the stream is mirrored about its first and last chip, which
symmetric filters undo exactly. The output does not depend on how the input is cut.
"""

import numpy as np
from numpy.typing import ArrayLike

from .. import _kernels
from .arrays import floats


class _CentredFilter:
    """Slides `branches` over the input, `step` items at a time, starting `lead` items early."""

    def __init__(self, branches: np.ndarray, lead: int, step: int) -> None:
        self.branches = floats(branches)
        self._lead = lead
        self._step = step
        self._window = branches.shape[1] * step
        self._reset()

    def _reset(self) -> None:
        self._held = np.empty(0, np.float32)
        self._mirrored_start = False

    def process(self, values: ArrayLike) -> np.ndarray:
        """The outputs that `values` complete."""
        self._held = np.concatenate([self._held, floats(values)])
        if not self._mirrored_start:
            if self._held.size < self._window + self._step:
                return np.empty(0, np.float32)
            self._held = np.pad(self._held, (self._lead, 0), "reflect")
            self._mirrored_start = True
        # One step stays back, since the end is mirrored about the last whole step.
        count = max((self._held.size - self._window) // self._step + (self._lead == 0), 0)
        outputs = self._apply(self._held, count)
        self._held = self._held[count * self._step :]
        return outputs

    def flush(self) -> np.ndarray:
        """The remaining outputs. The next input starts a new stream."""
        known_lead = self._lead * self._mirrored_start
        count = (self._held.size - known_lead) // self._step
        held = self._held[: known_lead + count * self._step]
        self._reset()
        if count > 0 and self._lead:
            held = held[: held.size - self._step + 1]
            held = np.pad(held, (self._lead - known_lead, self._window), "reflect")
        return self._apply(held, max(count, 0))

    def run(self, values: ArrayLike) -> np.ndarray:
        """Filters one whole stream."""
        return np.concatenate([self.process(values), self.flush()])

    def _apply(self, values: np.ndarray, count: int) -> np.ndarray:
        raise NotImplementedError


class Interpolator(_CentredFilter):
    """out[j] = Σ in[k] · taps[centre + j − k·factor], for a centre that is a multiple of factor."""

    def __init__(self, taps: np.ndarray, centre: int, factor: int) -> None:
        branches = _split_phases(taps, factor)[:, ::-1]
        super().__init__(branches, branches.shape[1] - 1 - centre // factor, step=1)

    def _apply(self, values: np.ndarray, count: int) -> np.ndarray:
        factor = len(self.branches)
        outputs = np.empty(count * factor, np.float32)
        _kernels.interpolate(values, self.branches, factor, outputs)
        return outputs


class Decimator(_CentredFilter):
    """out[k] = Σ in[k·factor + i − centre] · taps[i]."""

    def __init__(self, taps: np.ndarray, centre: int, factor: int) -> None:
        super().__init__(_split_phases(taps, factor), centre, step=factor)

    def _apply(self, values: np.ndarray, count: int) -> np.ndarray:
        outputs = np.empty(count, np.float32)
        _kernels.decimate(values, self.branches, self._step, outputs)
        return outputs


def convolve_periodic(values: ArrayLike, taps: ArrayLike) -> np.ndarray:
    """A causal filter on one period of an endless stream.

    >>> convolve_periodic([1, 0, 0, 10], [2, 1]).tolist()
    [12.0, 1.0, 0.0, 20.0]
    """
    values, reversed_taps = floats(values), floats(np.flip(taps))
    outputs = np.empty_like(values)
    lead = values.take(np.arange(1 - reversed_taps.size, 0), mode="wrap")
    _kernels.interpolate(np.concatenate([lead, values]), reversed_taps, 1, outputs)
    return outputs


def _split_phases(taps: np.ndarray, factor: int) -> np.ndarray:
    return np.pad(taps, (0, -taps.size % factor)).reshape(-1, factor).T
