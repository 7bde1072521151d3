"""One point of the lab, beside the NumPy program that a researcher would write."""

import math
import time
from collections.abc import Callable, Iterator

import numpy as np
from scipy.linalg import hadamard

from ..lab import Setup, simulate
from .contest import Contest, Run, require

_SETUP = Setup("hcm", power=50, p_max=100, noise_var=2.42, n=128)
_GAIN = _SETUP.power / ((_SETUP.n - 1) / 2)
_BER = math.erfc(_GAIN * math.sqrt(_SETUP.n / _SETUP.noise_var / 8)) / 2
_BATCH_SYMBOLS = 512


def contests(scale: float) -> Iterator[Contest]:
    ours = _timed("the lab", _lab, 1e8 * scale)
    peers: dict[str, Run | None] = {"dense NumPy": _timed("NumPy", _dense, 2e7 * scale)}
    yield Contest("one BER point, one core", "bit/s", ours, peers, 5)


def _timed(name: str, simulation: Callable[[int], tuple[int, int]], least_bits: float) -> Run:
    def run() -> float:
        cpu, wall = time.process_time(), time.perf_counter()
        errors, bits = simulation(max(int(least_bits), 1_000_000))
        # If BLAS takes more cores, NumPy gets them for free.
        elapsed = min(time.process_time() - cpu, time.perf_counter() - wall)
        require(abs(errors - _BER * bits) < 5 * math.sqrt(_BER * bits), name)
        return bits / elapsed

    return run


def _lab(least_bits: int) -> tuple[int, int]:
    point = simulate(_SETUP, target_errors=least_bits, max_bits=least_bits)
    return point.errors, point.bits


def _dense(least_bits: int) -> tuple[int, int]:
    n, rng = _SETUP.n, np.random.default_rng(0)
    matrix = hadamard(n, np.float32)
    errors = bits = 0
    while bits < least_bits:
        u = rng.integers(0, 2, (_BATCH_SYMBOLS, n), np.uint8)
        u[:, 0] = 0
        light = np.clip(_GAIN * ((u.astype(np.float32) - 0.5) @ matrix + n / 2), 0, _SETUP.p_max)
        y = light + math.sqrt(_SETUP.noise_var) * rng.standard_normal(light.shape, np.float32)
        errors += np.count_nonzero((y @ matrix > 0)[:, 1:] != u[:, 1:])
        bits += _BATCH_SYMBOLS * (n - 1)
    return errors, bits
