"""Chooses the gain and bias that put HCM chips on an LED at a wanted mean light."""

import math
from collections.abc import Callable
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from .. import _kernels
from ..dsp import pam, pulse

DRIVES = ("tuned", "hard", "paper", "dcr")
PULSES = ("rect", "rrc")

_ROLLOFF = 0.5
_SURVEYED_SAMPLES = 1 << 19
_SURVEY_SCALE = 1 / 64  # so small that nothing clips
_SURVEY_STEPS = 1 << 14
# Leaves the preamble room for the overshoot of a DAC's filter.
_TRAINING_HEADROOM = 0.75
# How far clipping distortion stays under the signal with m = 2: 8 dB past what packets need.
_BINARY_DISTORTION_DB = 21
# Gaussian chips pass this about once in 400,000.
_RARE_PEAK = 4.7


class Waveform(NamedTuple):
    """Everything but the drive that decides how the samples are distributed."""

    n: int
    m: int
    pulse: str
    sps: int

    def kernel(self, fec: str = "none") -> "_kernels.Transmitter":
        branches = pulse.shaper(self.sps, self.pulse, _ROLLOFF).branches
        code = getattr(_kernels.Code, fec)
        return _kernels.Transmitter(self.n, pam.bits_per_level(self.m), code, branches, self.sps)


class Levels(NamedTuple):
    """The payload is clip(bias + scale · chip, 0, 1), for rows of unit variance."""

    mean: float
    training: float
    bias: float
    scale: float
    dc: str


@lru_cache(maxsize=256)
def levels(waveform: Waveform, drive: str, dimming: float, swing: float | None) -> Levels:
    """`swing` replaces the scale that "tuned" or "hard" would choose."""
    headroom = min(dimming, 1 - dimming)
    if drive == "dcr":
        # Above half brightness the mirror image clips as little as DCR-HCM does below it.
        dc, bias = ("reduced", 0.0) if dimming <= 0.5 else ("raised", 1.0)
        chips = _survey(waveform, "reduced")
        scale = _solve(lambda scale: chips.mean_light(0, scale) - headroom, 1e-4, 10)
    else:
        dc, chips = "plain", _survey(waveform, "plain")
        scale = swing or _default_scale(waveform, drive, dimming)
        bias = chips.bias_for(dimming, scale)
    return Levels(dimming, min(scale, _TRAINING_HEADROOM * headroom), bias, scale, dc)


def _default_scale(waveform: Waveform, drive: str, dimming: float) -> float:
    n, m = waveform.n, waveform.m
    if drive == "paper":
        return dimming * math.sqrt(n * pam.level_variance(m)) / ((n - 1) / 2)
    headroom = min(dimming, 1 - dimming)
    tuned = _tuned_scale(waveform, headroom)
    return max(tuned, _hard_scale(m, headroom)) if drive == "hard" else tuned


def _hard_scale(m: int, headroom: float) -> float:
    return headroom


def _tuned_scale(waveform: Waveform, dimming: float) -> float:
    """The widest swing at which clipping alone costs a linear receiver no packets."""
    n, m = waveform.n, waveform.m
    chips = _survey(waveform, "plain")
    half_step = math.sqrt(3 / (m * m - 1))
    allowed = half_step**2 * 10 ** (-_BINARY_DISTORTION_DB / 10)
    scale = _solve(lambda scale: chips.distortion(dimming, scale) - allowed, 1e-4, 10)
    # One clipped peak shifts every row of its symbol, by its excess over √n.
    peak = min(_RARE_PEAK, (n - 1) * (m - 1) * half_step / math.sqrt(n))
    return min(scale, dimming / max(peak - 0.6 * half_step * math.sqrt(n), 1))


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
        light = np.clip(self.bias_for(dimming, scale) + scale * self.values, 0, 1) - dimming
        chips = self.values - self.shares @ self.values
        kept = (self.shares @ (light * chips)) ** 2 / (self.shares @ chips**2)
        return float(self.shares @ light**2 / kept - 1)


@lru_cache(maxsize=32)
def _survey(waveform: Waveform, dc: str) -> _Distribution:
    """The unclipped samples of random symbols. Small n, pulses and DCR are far from Gaussian."""
    kernel = waveform._replace(sps=2).kernel()
    kernel.set_drive(0.5, _SURVEY_SCALE, 0.5, _SURVEY_SCALE, getattr(_kernels.Dc, dc))
    samples = np.empty(_SURVEYED_SAMPLES, np.float32)
    kernel.write_filler(samples)
    counts = np.bincount(np.rint(samples * _SURVEY_STEPS).astype(np.intp))
    steps = np.flatnonzero(counts)
    return _Distribution(
        (steps / _SURVEY_STEPS - 0.5) / _SURVEY_SCALE, counts[steps] / samples.size
    )


def _solve(rising: Callable[[float], float], low: float, high: float) -> float:
    from scipy.optimize import brentq  # slow to import, and only transmitters need it

    return high if rising(high) <= 0 else brentq(rising, low, high, xtol=1e-7)
