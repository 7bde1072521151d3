"""Between the link's real samples and a radio's ports."""

import numpy as np

from . import checks, led
from .smoothing import RunningMean

MODES = ("dc", "bias_tee", "carrier")

_MEAN_MEMORY = 32768  # samples; the notch that this cuts at DC holds −48 dB of the signal
_GROUP = 32  # samples that share one estimate of mean or phase
_BASEBAND_MEMORY = 4096
# The squared signal passes at half strength at an offset of 1.3e-3 cycles per sample.
_CARRIER_WINDOW = np.hanning(13)[1:-1]
_LARGEST_SAMPLE = 1e6


class DriveMapper:
    """LED drive → what the DAC sends, never beyond ±`limit`. NaN counts as dark.

    "dc" maps [0, 1] to [0, limit]. The other modes take the mean off and map ±½ to ±limit.

    >>> DriveMapper("dc").process(np.array([0.5, 9, np.nan]), limit=0.5).tolist()
    [0.25, 0.5, 0.0]
    """

    def __init__(self, mode: str) -> None:
        self._zero_mean = checks.choice("mode", mode, MODES) != "dc"
        self._mean = RunningMean(_MEAN_MEMORY / _GROUP)
        self._mean.value = 0.5
        self._partial = np.empty(0, np.float32)

    def process(self, drive: np.ndarray, limit: float) -> np.ndarray:
        level = led.clip(drive).astype(np.float32, copy=False)
        if self._zero_mean:
            level = np.clip(2 * (level - self._mean_so_far(level)), -1, 1)
        scale = np.float32(limit)
        if float(scale) > limit or scale == 1:  # gr-audio wraps +1 around to −1
            scale = np.nextafter(scale, np.float32(0))
        return level * scale

    def _mean_so_far(self, level: np.ndarray) -> np.ndarray:
        """For each sample, the running mean of the whole groups before its own."""
        samples, before = np.concatenate([self._partial, level]), self._mean.value
        whole = samples.size // _GROUP * _GROUP
        means = self._mean.process(samples[:whole].reshape(-1, _GROUP).mean(axis=1))
        start, self._partial = self._partial.size, samples[whole:]
        return np.append(before, means).astype(np.float32).repeat(_GROUP)[start : samples.size]


class AxisTracker:
    """Complex samples → the real signal that lies along some line through their mean.

    Squaring removes the signal's sign and leaves twice the line's angle. The sign stays unknown,
    which the link's receiver allows for. At baseband the line stands still and a long average
    finds it; on a carrier it turns, and a short centred one follows it.
    """

    def __init__(self, mode: str) -> None:
        self._carrier = checks.choice("mode", mode, MODES) == "carrier"
        self._mean = RunningMean(_MEAN_MEMORY / _GROUP)
        self._square = RunningMean(_BASEBAND_MEMORY / _GROUP)
        self._partial = np.empty(0, np.complex64)
        self._waiting = np.empty((0, _GROUP), np.complex64)
        self._squares = np.zeros(_CARRIER_WINDOW.size // 2, complex)
        self._axis = np.ones(1, complex)

    def process(self, samples: np.ndarray) -> np.ndarray:
        """Holds back fewer than 32 samples at baseband, and fewer than 192 on a carrier."""
        samples = np.concatenate([self._partial, samples], dtype=np.complex64)
        parts = samples.view(np.float32)
        parts[~(np.abs(parts) <= _LARGEST_SAMPLE)] = 0  # one NaN would stay in the averages
        whole = samples.size // _GROUP * _GROUP
        groups, self._partial = samples[:whole].reshape(-1, _GROUP), samples[whole:].copy()
        groups -= self._mean.process(groups.mean(axis=1)).astype(np.complex64)[:, None]
        squares = np.einsum("ij,ij->i", groups, groups)
        if not self._carrier:
            return self._project(groups, self._square.process(squares))
        self._waiting = np.concatenate([self._waiting, groups])
        self._squares = np.concatenate([self._squares, squares])
        ready = max(self._squares.size - _CARRIER_WINDOW.size + 1, 0)
        smooth = sum(w * self._squares[k : k + ready] for k, w in enumerate(_CARRIER_WINDOW))
        groups, self._waiting = self._waiting[:ready], self._waiting[ready:]
        self._squares = self._squares[ready:]
        return self._project(groups, smooth)

    def flush(self) -> np.ndarray:
        """The samples held back."""
        count = self._waiting.size + self._partial.size
        quiet = np.full(_GROUP * _CARRIER_WINDOW.size, self._mean.value, np.complex64)
        rest = self.process(quiet)[:count]
        self._partial, self._waiting = self._partial[:0], self._waiting[:0]
        self._squares = np.zeros(_CARRIER_WINDOW.size // 2, complex)
        return rest

    def _project(self, groups: np.ndarray, squares: np.ndarray) -> np.ndarray:
        axes = np.concatenate([self._axis, np.exp(0.5j * np.angle(squares).astype(float))])
        # Of a line's two directions, take the one nearer to the last.
        axes[1:] *= np.cumprod(np.where((axes[1:] * axes[:-1].conj()).real < 0, -1, 1))
        self._axis = axes[-1:]
        along = axes[1:, None].astype(np.complex64)
        return (groups.real * along.real + groups.imag * along.imag).ravel()
