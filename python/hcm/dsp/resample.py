"""Changes the sample rate of a stream by any ratio."""

from fractions import Fraction

import numpy as np
from numpy.typing import ArrayLike
from scipy import signal

from .arrays import floats

MAX_DECIMATION = 10_000
MAX_INTERPOLATION = 16
_LARGEST_TERM = 25_000  # keeps the ratio within 20 ppm
_HALF_WIDTH = 12  # in samples at the lower rate


class Resampler:
    """A polyphase resampler that adds no delay and loses no tail, however the input is cut."""

    def __init__(self, rate_in: float, rate_out: float) -> None:
        if not 1 / MAX_DECIMATION <= rate_out / rate_in <= MAX_INTERPOLATION:
            raise ValueError(
                f"cannot resample from {rate_in:g} to {rate_out:g} samples per second: the limits "
                f"are {MAX_DECIMATION} times down and {MAX_INTERPOLATION} times up"
            )
        lower, higher = sorted([rate_in, rate_out])
        terms = Fraction(lower / higher).limit_denominator(_LARGEST_TERM).as_integer_ratio()
        self._up, self._down = terms if rate_out < rate_in else terms[::-1]
        self._taps = _low_pass(self._up, self._down)
        # Whole periods of `down` samples, so that every piece starts at the same filter phase.
        self._margin = (self._taps.size // (2 * self._up * self._down) + 1) * self._down
        self._held = np.empty(0, np.float32)

    def process(self, samples: ArrayLike) -> np.ndarray:
        samples = floats(samples)
        if samples.size and not self._held.size:
            self._held = np.full(self._margin, samples[0])
        self._held = np.concatenate([self._held, samples])
        return self._emit((self._held.size - 2 * self._margin) // self._down * self._down)

    def flush(self) -> np.ndarray:
        """The remaining output. The next input starts a new stream."""
        if not self._held.size:
            return self._held
        remaining = self._held.size - self._margin
        self._held = np.pad(self._held, (0, self._margin), "edge")
        output = self._emit(remaining)
        self._held = self._held[:0]
        return output

    def _emit(self, count: int) -> np.ndarray:
        if count <= 0:
            return np.empty(0, np.float32)
        piece = self._held[: count + 2 * self._margin]
        self._held = self._held[count:]
        output = signal.resample_poly(piece, self._up, self._down, window=self._taps)
        return output[self._margin * self._up // self._down :][: count * self._up // self._down]


def _low_pass(up: int, down: int) -> np.ndarray:
    larger = max(up, down, 2)
    taps = signal.firwin(2 * _HALF_WIDTH * larger + 1, 1 / larger, window=("kaiser", 8.0))
    # Each phase gets the same DC gain, or bright daylight would come out as a tone.
    phases = np.arange(taps.size) % up
    return floats(taps / np.bincount(phases, taps)[phases] / up)
