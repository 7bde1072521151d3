"""Packets to LED drive, without a scheduler."""

from collections.abc import Sequence

import numpy as np

from .. import _kernels
from ..dsp import checks
from . import drive as drives
from . import frame


class Transmitter:
    """Makes frames whose samples lie in [0, 1] and average `dimming`.

    >>> round(float(Transmitter(dimming=0.3).frame(bytes(1500)).mean()), 2)
    0.3
    """

    def __init__(
        self,
        n: int = 128,
        m: int = 2,
        fec: str = "none",
        dimming: float = 0.5,
        drive: str = "tuned",
        swing: float | None = None,
        pulse: str = "rrc",
        sps: int = 2,
    ) -> None:
        self.n, self.m = checks.symbol_size(n), checks.level_count(m)
        self.fec = checks.choice("fec", fec, frame.CODES)
        self.drive = checks.choice("drive", drive, drives.DRIVES)
        self.swing = None if swing is None else checks.finite("swing", swing, 0.001, 2)
        if swing is not None and drive in ("paper", "dcr"):
            raise ValueError(f"swing cannot be set with drive {drive!r}, which ties it to dimming")
        self.pulse = checks.choice("pulse", pulse, drives.PULSES)
        self.sps = frame.samples_per_chip(sps)
        self._waveform = drives.Waveform(self.n, self.m, self.pulse, self.sps)
        self._kernel = self._waveform.kernel(self.fec)
        self._sequence = 0
        self.set_dimming(dimming)

    def set_dimming(self, dimming: float) -> None:
        """Takes effect from the next frame, and may be called from any thread."""
        dimming = checks.finite("dimming", dimming, 0.05, 0.95)
        self.levels = drives.levels(self._waveform, self.drive, dimming, self.swing)

    @property
    def dimming(self) -> float:
        return self.levels.mean

    def frame_samples(self, length: int) -> int:
        frame.check_length(length)
        return self._kernel.frame_samples(length)

    def frame(self, payload: bytes) -> np.ndarray:
        packet = np.frombuffer(payload, np.uint8)
        out = np.empty(self.frame_samples(packet.size), np.float32)
        self.write_frames(packet, [packet.size], out)
        return out

    def write_frames(self, packets: np.ndarray, lengths: Sequence[int], out: np.ndarray) -> None:
        """`packets` holds the payloads end to end; their frames fill the start of `out`."""
        self._driven_kernel().write_frames(packets, lengths, self._sequence, out)
        self._sequence = (self._sequence + len(lengths)) % frame.SEQUENCE_NUMBERS

    def idle(self, samples: int) -> np.ndarray:
        """Random symbols. A steady level would not do: a nonlinear LED makes other light of it."""
        out = np.empty(checks.integer("samples", samples, 0), np.float32)
        self._driven_kernel().write_filler(out)
        return out

    def _driven_kernel(self) -> "_kernels.Transmitter":
        self.levels.apply(self._kernel)
        return self._kernel
