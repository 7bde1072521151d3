"""The paper's chain from bits to chips and back, one symbol at a time."""

import numpy as np
from numpy.typing import ArrayLike

from ..dsp import checks, equalizer, hadamard, interleave, pam, prefix
from .base import BYTE, SAMPLE, vector
from .stream import SymbolBlock


class mapper(SymbolBlock):
    """Bytes of one bit each → vectors u: Gray code, most significant bit first, u[0] = 0.

    A finite stream's last symbol is filled up with zeros.
    """

    def __init__(self, n: int, m: int) -> None:
        self._n, self._m = checks.symbol_size(n), checks.level_count(m)
        super().__init__(
            "mapper", BYTE, vector(self._n), take=pam.bits_per_symbol(self._n, self._m)
        )

    def _transform(self, items: np.ndarray, out: np.ndarray) -> None:
        pam.map_bits(items, self._n, self._m, out)

    def _flush(self, leftover: np.ndarray) -> np.ndarray:
        return self._push(np.pad(leftover, (0, -len(leftover) % self._take)))


class demapper(SymbolBlock):
    """Vectors û → bytes of one bit each, or with `soft` float32 LLRs, ln P(1)/P(0).

    `noise_var` is the variance of the noise on û, σ² / (n·gain²); only LLRs use it.
    """

    def __init__(self, n: int, m: int, soft: bool = False, noise_var: float = 1.0) -> None:
        n, self._m, self._soft = checks.symbol_size(n), checks.level_count(m), bool(soft)
        self.set_noise_var(noise_var)
        bits = pam.bits_per_symbol(n, self._m)
        super().__init__("demapper", vector(n), SAMPLE if soft else BYTE, give=bits)

    def set_noise_var(self, noise_var: float) -> None:
        self._noise_var = checks.positive("noise_var", noise_var)

    def _transform(self, items: np.ndarray, out: np.ndarray) -> None:
        if self._soft:
            out[:] = pam.demap_llrs(items, self._m, self._noise_var)
        else:
            pam.demap_bits(items, self._m, out)


class modulator(SymbolBlock):
    """Vectors u → chips x = S(u − ½) + n/2. `dc` is "plain", "reduced" (DCR-HCM) or "raised"."""

    def __init__(self, n: int, dc: str = "plain") -> None:
        n = checks.symbol_size(n)
        self.set_dc(dc)
        super().__init__("modulator", vector(n), vector(n))

    def set_dc(self, dc: str) -> None:
        self._dc = checks.choice("dc", dc, hadamard.DC_MODES)

    def _transform(self, items: np.ndarray, out: np.ndarray) -> None:
        hadamard.modulate(items, self._dc, out)


class demodulator(SymbolBlock):
    """Chips y → soft û = S·y / (n·gain) + ½, with û[0] = 0. Any DC level drops out."""

    def __init__(self, n: int, gain: float = 1) -> None:
        n = checks.symbol_size(n)
        self.set_gain(gain)
        super().__init__("demodulator", vector(n), vector(n))

    def set_gain(self, gain: float) -> None:
        self._gain = checks.nonzero("gain", gain)

    def _transform(self, items: np.ndarray, out: np.ndarray) -> None:
        hadamard.demodulate(items, self._gain, out)


class _Permuter(SymbolBlock):
    def __init__(self, name: str, order: np.ndarray) -> None:
        self._order = order
        super().__init__(name, vector(order.size), vector(order.size))

    def _transform(self, items: np.ndarray, out: np.ndarray) -> None:
        interleave.permute(items, self._order, out)


class interleaver(_Permuter):
    """out[i] = in[permutation[i]]. `hcm.random_permutation` makes a seeded permutation."""

    def __init__(self, permutation: ArrayLike) -> None:
        super().__init__("interleaver", checks.permutation(permutation))


class deinterleaver(_Permuter):
    """Undoes `interleaver`, given the interleaver's own permutation."""

    def __init__(self, permutation: ArrayLike) -> None:
        super().__init__("deinterleaver", interleave.inverse(checks.permutation(permutation)))


class cp_insert(SymbolBlock):
    """Vectors → a stream in which each symbol is led by its own last `cp` chips."""

    def __init__(self, n: int, cp: int) -> None:
        n = checks.symbol_size(n)
        self._cp = checks.integer("cp", cp, 0, n)
        super().__init__("cp_insert", vector(n), SAMPLE, give=n + self._cp)

    def _transform(self, items: np.ndarray, out: np.ndarray) -> None:
        prefix.insert_prefix(items, self._cp, out)


class cp_remove(SymbolBlock):
    """A stream that starts on a prefix → vectors. An unfinished last symbol is dropped."""

    def __init__(self, n: int, cp: int) -> None:
        self._n = checks.symbol_size(n)
        self._cp = checks.integer("cp", cp, 0, self._n)
        super().__init__("cp_remove", SAMPLE, vector(self._n), take=self._n + self._cp)

    def _transform(self, items: np.ndarray, out: np.ndarray) -> None:
        out[:] = prefix.remove_prefix(items, self._n, self._cp)


class mmse_equalizer(SymbolBlock):
    """Received chips → equalised, unbiased chips, still scaled by `gain`.

    It goes before the deinterleaver. `taps` are one chip apart; `noise_var` is per chip.
    """

    def __init__(
        self, n: int, taps: ArrayLike, noise_var: float, m: int = 2, gain: float = 1
    ) -> None:
        self._n, self._m = checks.symbol_size(n), checks.level_count(m)
        self._design(taps, noise_var, gain)
        super().__init__("mmse_equalizer", vector(self._n), vector(self._n))

    def set_taps(self, taps: ArrayLike) -> None:
        self._design(taps, self._noise_var, self._gain)

    def set_noise_var(self, noise_var: float) -> None:
        self._design(self._taps, noise_var, self._gain)

    def set_gain(self, gain: float) -> None:
        self._design(self._taps, self._noise_var, gain)

    def _design(self, taps: ArrayLike, noise_var: float, gain: float) -> None:
        taps = checks.taps(taps, most=self._n + 1)
        noise_var, gain = checks.finite("noise_var", noise_var, 0), checks.nonzero("gain", gain)
        self._response = equalizer.mmse_response(self._n, taps, noise_var, self._m, gain)
        self._taps: np.ndarray = taps
        self._noise_var: float = noise_var
        self._gain: float = gain

    def _transform(self, items: np.ndarray, out: np.ndarray) -> None:
        equalizer.filter_circular(items, self._response, out)
