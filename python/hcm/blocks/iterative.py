"""The iterative receiver as a block."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ..dsp import checks, pam
from ..dsp.iterative import ROUNDS, IterativeDetector
from .base import SAMPLE, vector
from .stream import SymbolBlock


class iterative_detector(SymbolBlock):
    """Chips after `cp_remove` → soft û, or with `soft_bits` float32 LLRs, ln P(1)/P(0).

    It models y = taps ⊛ clip(gain·(x − (n−1)/2)[permutation] + bias, 0, p_max) + noise, for plain
    HCM x, and stands in for the equaliser, deinterleaver and demodulator. A symbol takes at most
    `rounds` rounds, and fewer once it is sure.
    """

    def __init__(
        self,
        n: int,
        permutation: ArrayLike,
        taps: ArrayLike,
        noise_var: float,
        gain: float,
        bias: float,
        p_max: float,
        m: int = 2,
        *,
        rounds: int = ROUNDS,
        soft_bits: bool = False,
    ) -> None:
        n, self._m, self._soft_bits = checks.symbol_size(n), checks.level_count(m), bool(soft_bits)
        self._model: dict[str, Any] = {"n": n, "permutation": permutation, "m": m, "rounds": rounds}
        self._design(taps=taps, noise_var=noise_var, gain=gain, bias=bias, p_max=p_max)
        output, give = (SAMPLE, pam.bits_per_symbol(n, self._m)) if soft_bits else (vector(n), 1)
        super().__init__("iterative_detector", vector(n), output, give=give)

    def set_taps(self, taps: ArrayLike) -> None:
        self._design(taps=taps)

    def set_noise_var(self, noise_var: float) -> None:
        self._design(noise_var=noise_var)

    def set_gain(self, gain: float) -> None:
        self._design(gain=gain)

    def set_bias(self, bias: float) -> None:
        self._design(bias=bias)

    def set_p_max(self, p_max: float) -> None:
        self._design(p_max=p_max)

    def _design(self, **changes: Any) -> None:
        self._detector = IterativeDetector(**self._model | changes)
        self._model |= changes

    def _transform(self, items: np.ndarray, out: np.ndarray) -> None:
        if self._soft_bits:
            levels, noise_var, _ = self._detector.detect(items)
            out[:] = pam.demap_llrs(levels, self._m, noise_var[:, None])
        else:
            self._detector.detect(items, out)
