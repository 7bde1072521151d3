"""Bit error rates of HCM and optical OFDM, on the same `dsp` code that the blocks run."""

from . import theory
from .design import design_interleaver
from .plots import plot
from .points import Point
from .report import table
from .setups import SCHEMES, Setup, grid, lux_to_power
from .sweeps import simulate, sweep

__all__ = [
    "SCHEMES",
    "Point",
    "Setup",
    "design_interleaver",
    "grid",
    "lux_to_power",
    "plot",
    "simulate",
    "sweep",
    "table",
    "theory",
]
