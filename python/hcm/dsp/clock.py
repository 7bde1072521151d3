"""A receiver whose clock runs at a slightly different rate from the transmitter's."""

import math
from functools import cache

import numpy as np

from .. import _kernels
from .arrays import floats

MAX_PPM = 10_000
REACH = 8  # input samples used on each side of an instant

_DEGREE = 5


class ClockOffset:
    """Samples a stream again, by windowed-sinc interpolation. It adds no delay.

    Until `ppm` is first other than 0, samples pass untouched and none is held back.
    """

    def __init__(self) -> None:
        self._held = np.empty(0, np.float32)
        self._start = -REACH  # the input index of _held[0]
        self._written = 0
        # Output `_first + k` lies at input position `_origin + k·_step`.
        self._first, self._origin, self._step = 0, 0.0, 1.0

    def process(self, samples: np.ndarray, ppm: float) -> np.ndarray:
        step = 1 / (1 + ppm * 1e-6)
        if step != self._step:
            self._origin += (self._written - self._first) * self._step
            self._first, self._step = self._written, step
        if not self._held.size:
            self._held = np.repeat(floats(samples[:1]), REACH)
        self._held = np.concatenate([self._held, floats(samples)])
        if self._step == 1 and self._origin.is_integer():
            return self._advance(self._held[self._next_input() - self._start :])
        return self._interpolate()

    def flush(self) -> np.ndarray:
        """The instants up to the last input, which is taken to stay at its value."""
        self._held = np.concatenate([self._held, np.repeat(self._held[-1:], REACH)])
        return self._interpolate()

    def output_index(self, input_index: int) -> int:
        """The first output that is not earlier than this input."""
        return self._first + math.ceil((input_index - self._origin) / self._step)

    def _next_input(self) -> int:
        return int(self._origin + (self._written - self._first) * self._step)

    def _interpolate(self) -> np.ndarray:
        end = self._start + self._held.size - REACH
        outputs = np.arange(self._written, self.output_index(end) + 1) - self._first
        positions = self._origin + outputs * self._step
        positions = positions[: np.searchsorted(positions, end)]
        if not positions.size:
            return np.empty(0, np.float32)
        whole = positions.astype(np.int64)
        fraction = (positions - whole).astype(np.float32)
        terms = np.empty((self._held.size - 2 * REACH + 1, _DEGREE + 1), np.float32)
        _kernels.interpolate(self._held, _farrow_branches(), _DEGREE + 1, terms)
        terms = terms.take(whole - (self._start + REACH - 1), axis=0)
        values = terms[:, 0]
        for power in range(1, _DEGREE + 1):
            values = values * fraction + terms[:, power]
        return self._advance(values)

    def _advance(self, outputs: np.ndarray) -> np.ndarray:
        self._written += outputs.size
        done = min(self._next_input() - self._start, self._held.size) - REACH
        if done > 0:
            self._held, self._start = self._held[done:].copy(), self._start + done
        return outputs


@cache
def _farrow_branches() -> np.ndarray:
    """Each tap as a polynomial in the fractional delay, highest power first."""
    fractions = np.linspace(0, 1, 33)
    offsets = np.arange(1 - REACH, REACH + 1) - fractions[:, None]
    taps = np.sinc(offsets) * np.i0(7 * np.sqrt(1 - (offsets / REACH) ** 2))
    return floats(np.polyfit(fractions, taps / taps.sum(axis=1, keepdims=True), _DEGREE))
