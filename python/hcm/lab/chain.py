"""One `Setup` as arrays: from bits through the LED and the channel, back to bits."""

import math
import zlib

import numpy as np

from ..dsp import equalizer, noise, pam, prefix, pulse
from ..dsp.polyphase import convolve_periodic
from . import modems
from .drive import emit, find_drive, shape
from .setups import HCM_SCHEMES, Setup


class Chain:
    """`swing` is the RMS drive, or None for the paper's. Several threads may share a chain."""

    # Small enough for the cache, and large enough to hide Python's own time.
    batch_chips = 1 << 16

    def __init__(self, setup: Setup, swing: float | None) -> None:
        self.setup = setup
        # Points that shared their noise would all be lucky or unlucky together.
        self._stream = zlib.crc32(repr(setup).encode())
        self.modem = _modem(setup)
        self.drive = find_drive(setup, self.modem, swing)
        if setup.scheme == "loaded-dco-ofdm":
            self.modem = _loaded(setup, self.modem.bits_per_symbol, self.drive.distortion_var)
            self.drive = find_drive(setup, self.modem, swing)
        self.swing = swing or self.drive.gain * self.modem.rms
        self.sps = setup.sps if setup.pulse else 1
        self.sample_taps = np.zeros((len(setup.taps) - 1) * self.sps + 1)
        self.sample_taps[:: self.sps] = setup.taps
        self.known = modems.Knowledge(
            assumed_taps(setup), setup.noise_var, self.drive.data_gain, self.drive.offset
        )
        self._detect = self.modem.detector(self.known)

    def random_bits(self, source: np.random.BitGenerator, chips: int) -> np.ndarray:
        """One symbol in each row."""
        symbols = chips // self.setup.n
        return noise.random_bits(source, symbols * self.modem.bits_per_symbol).reshape(symbols, -1)

    def transmit(self, levels: np.ndarray) -> np.ndarray:
        """The light that arrives. The last symbol's echoes fall on the first."""
        setup, chips = self.setup, self.modem.chips(levels)
        stream = prefix.insert_prefix(chips, setup.prefix) if setup.prefix else chips.ravel()
        signal = shape(stream, setup.pulse, setup.sps)
        if self.modem.rectified:
            np.maximum(signal, 0, out=signal)
        light = emit(setup, self.drive.gain, self.drive.bias, signal)
        return light if setup.taps == (1,) else convolve_periodic(light, self.sample_taps)

    def add_noise(self, source: np.random.BitGenerator, light: np.ndarray) -> np.ndarray:
        return noise.add_gaussian(source, math.sqrt(self.setup.noise_var * self.sps), light)

    def receive(self, samples: np.ndarray) -> np.ndarray:
        """Soft levels."""
        setup = self.setup
        stream = pulse.matched(setup.sps, setup.pulse).run(samples) if setup.pulse else samples
        return self._detect(prefix.remove_prefix(stream, setup.n, setup.prefix))

    def decide(self, source: np.random.BitGenerator, bits: np.ndarray) -> np.ndarray:
        """What the receiver makes of these bits."""
        light = self.transmit(self.modem.map(bits))
        return self.modem.demap(self.receive(self.add_noise(source, light)))

    def run_batch(self, seed: int, index: int) -> tuple[int, int]:
        """The bit errors of one batch, and the sum of the squares of each symbol's count."""
        source = np.random.SFC64([self._stream, seed, index])
        bits = self.random_bits(source, self.batch_chips)
        wrong = np.flatnonzero(self.decide(source, bits) != bits)
        per_symbol = np.bincount(wrong // bits.shape[1])
        return wrong.size, int(per_symbol @ per_symbol)

    def run_batches(self, seed: int, indices: range, enough_errors: int) -> np.ndarray:
        """A row from `run_batch` for each index, until there are enough errors."""
        rows = []
        for index in indices:
            rows.append(self.run_batch(seed, index))
            enough_errors -= rows[-1][0]
            if enough_errors <= 0:
                break
        return np.array(rows, np.int64)


def assumed_taps(setup: Setup) -> np.ndarray:
    """The channel as the receiver takes it: without an equaliser, its strongest path alone."""
    taps = np.bincount(np.arange(len(setup.taps)) % setup.n, setup.taps)
    if setup.receiver != "plain":
        return taps
    strongest = int(np.argmax(np.abs(taps)))
    return np.r_[np.zeros(strongest), taps[strongest]]


def _modem(setup: Setup) -> modems.Modem:
    n, width = setup.n, pam.bits_per_level(setup.m)
    if setup.scheme in HCM_SCHEMES:
        permutation = tuple(setup.permutation or ()) or None
        return modems.Hcm(n, (0,) + (width,) * (n - 1), HCM_SCHEMES[setup.scheme], permutation)
    if setup.scheme == "pam":
        return modems.Pam(n, (width,) * n)
    aco = setup.scheme == "aco-ofdm"
    widths = ((2 * width, 2 * width, 0, 0) * (n // 4))[:-2] if aco else (width,) * (n - 2)
    return modems.Ofdm(n, widths, (1.0,) * (n - 2), rectified=aco)


def _loaded(setup: Setup, bits: int, distortion_var: float) -> modems.Modem:
    """The LED's distortion crosses the channel too, so it is the same on every carrier."""
    passed = np.abs(equalizer.channel_response(setup.taps, setup.n)[1:-1]) ** 2
    passed += 1e-12 * np.sum(np.square(setup.taps))
    floor = distortion_var + 1e-12 * setup.power**2
    return modems.loaded_ofdm(setup.n, bits, setup.noise_var / passed + floor)
