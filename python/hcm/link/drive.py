"""Chooses the gain and bias that put HCM chips on an LED at a wanted mean light."""

import math
from collections.abc import Callable
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from .. import _kernels
from ..dsp import pam, pulse

DRIVES = ("tuned", "hard", "paper", "dcr")
PULSES = ("rrc", "rect")

_ROLLOFF = 0.5
_SURVEYED_SAMPLES = 1 << 18
_SURVEY_SCALE = 1 / 64  # so small that nothing clips
_SURVEY_STEPS = 1 << 14
# Leaves the preamble room for the overshoot of a DAC's filter.
_TRAINING_HEADROOM = 0.75
# How far clipping distortion stays under the signal with m = 2: 8 dB past what packets need.
_BINARY_DISTORTION_DB = 21
# Gaussian chips pass this about once in three million.
_RARE_PEAK = 5.1
# The share of the way to a decision boundary that one clipped peak may move the rows.
_PEAK_MARGIN = 0.8
# Shorter symbols have too few chips to rebuild the clipped ones from.
_LEAST_HARD_N = 128


class Waveform(NamedTuple):
    """Everything but the drive that decides how the samples are distributed."""

    n: int
    m: int
    pulse: str
    sps: int

    def branches(self) -> np.ndarray:
        return pulse.shaper(self.sps, self.pulse, _ROLLOFF).branches

    def kernel(self, fec: str = "none") -> "_kernels.Transmitter":
        branches = self.branches()
        code = getattr(_kernels.Code, fec)
        return _kernels.Transmitter(self.n, pam.bits_per_level(self.m), code, branches, self.sps)


class Levels(NamedTuple):
    """The payload is clip(bias + scale · chip, 0, 1), for rows of unit variance."""

    mean: float
    training: float
    bias: float
    scale: float
    dc: str

    def apply(self, kernel: "_kernels.Transmitter") -> None:
        kernel.set_drive(*self[:-1], getattr(_kernels.Dc, self.dc))


@lru_cache(maxsize=256)
def levels(waveform: Waveform, drive: str, dimming: float, swing: float | None) -> Levels:
    """`swing` replaces the scale that "tuned" or "hard" would choose."""
    headroom = min(dimming, 1 - dimming)

    def with_payload(bias: float, scale: float, dc: str) -> Levels:
        return Levels(dimming, min(scale, _TRAINING_HEADROOM * headroom), bias, scale, dc)

    def excess(bias: float, scale: float, dc: str) -> float:
        return float(_sample(waveform, with_payload(bias, scale, dc)).mean()) - dimming

    if drive != "dcr":
        scale = swing or _default_scale(waveform, drive, dimming)
        bias = _solve(lambda bias: excess(bias, scale, "plain"), -4 * scale, 1 + 4 * scale)
        return with_payload(bias, scale, "plain")
    # Above half brightness the mirror image clips as little as DCR-HCM does below it.
    bias, dc, sign = (0, "reduced", 1) if dimming <= 0.5 else (1, "raised", -1)
    return with_payload(bias, _solve(lambda scale: sign * excess(bias, scale, dc), 1e-4, 2), dc)


def _default_scale(waveform: Waveform, drive: str, dimming: float) -> float:
    n, m = waveform.n, waveform.m
    if drive == "paper":
        return dimming * math.sqrt(n * pam.level_variance(m)) / ((n - 1) / 2)
    headroom = min(dimming, 1 - dimming)
    tuned = _tuned_scale(waveform, headroom)
    return _hard_scale(waveform, headroom, tuned) if drive == "hard" else tuned


def _hard_scale(waveform: Waveform, headroom: float, tuned: float) -> float:
    """From sweeps of the swing: wider than this, packets are lost even without noise."""
    if waveform.n < _LEAST_HARD_N:
        raise ValueError(f"drive 'hard' needs n of at least {_LEAST_HARD_N}, not {waveform.n}")
    if waveform.m == 2:
        return headroom * min(1.3, 1.65 - 1.4 * headroom)
    if waveform.m == 4:
        return headroom * min(0.55, 0.65 - 0.3 * headroom)
    return tuned


def _tuned_scale(waveform: Waveform, dimming: float) -> float:
    """The widest swing at which clipping alone costs a linear receiver hardly a packet."""
    n, m = waveform.n, waveform.m
    chips = _survey(waveform)
    half_step = math.sqrt(3 / (m * m - 1))
    allowed = half_step**2 * 10 ** (-_BINARY_DISTORTION_DB / 10)
    scale = _solve(lambda scale: chips.distortion(dimming, scale) - allowed, 1e-4, 10)
    # One clipped peak shifts every row of its symbol, by its excess over √n.
    highest_chip = (n - 1) * (m - 1) * half_step / math.sqrt(n)
    branches = waveform.branches().reshape(waveform.sps, -1)
    spread, overshoot = (float(np.linalg.norm(branches, p, axis=1).max()) for p in (2, 1))
    peak = min(_RARE_PEAK * spread, highest_chip * overshoot)
    return min(scale, dimming / max(peak - _PEAK_MARGIN * half_step * math.sqrt(n), 1))


class _Distribution(NamedTuple):
    values: np.ndarray
    shares: np.ndarray

    def mean_light(self, bias: float, scale: float) -> float:
        return float(self.shares @ np.clip(bias + scale * self.values, 0, 1))

    def bias_for(self, dimming: float, scale: float) -> float:
        reach = scale * np.abs(self.values).max()
        return _solve(lambda bias: self.mean_light(bias, scale) - dimming, -reach, 1 + reach)

    def distortion(self, dimming: float, scale: float) -> float:
        """The power of what clipping adds, over that of what it leaves."""
        light = np.clip(self.bias_for(dimming, scale) + scale * self.values, 0, 1)
        light -= self.shares @ light  # at a tiny scale, the bias's own error would pass for it
        chips = self.values - self.shares @ self.values
        kept = (self.shares @ (light * chips)) ** 2 / (self.shares @ chips**2)
        return float(self.shares @ light**2 / kept - 1)


@lru_cache(maxsize=32)
def _survey(waveform: Waveform) -> _Distribution:
    """How unclipped samples are distributed. For small n that is far from Gaussian."""
    samples = _sample(waveform, Levels(0.5, _SURVEY_SCALE, 0.5, _SURVEY_SCALE, "plain"))
    counts = np.bincount(np.rint(samples * _SURVEY_STEPS).astype(np.intp))
    steps = np.flatnonzero(counts)
    return _Distribution(
        (steps / _SURVEY_STEPS - 0.5) / _SURVEY_SCALE, counts[steps] / samples.size
    )


def _sample(waveform: Waveform, levels: Levels) -> np.ndarray:
    """The drive for random symbols, always the same ones."""
    kernel = waveform._replace(sps=min(waveform.sps, 4)).kernel()
    levels.apply(kernel)
    samples = np.empty(_SURVEYED_SAMPLES, np.float32)
    kernel.write_filler(samples)
    return samples


def _solve(rising: Callable[[float], float], low: float, high: float) -> float:
    from scipy.optimize import brentq  # slow to import, and only transmitters need it

    return high if rising(high) <= 0 else brentq(rising, low, high, xtol=1e-5)
