"""Between chips and samples: pulse shaping, the ideal LED and the matched filter."""

import numpy as np

from ..dsp import checks, led, pulse
from .base import SAMPLE
from .stream import StreamBlock, SymbolBlock


class pulse_shaper(StreamBlock):
    """Chips → `sps` samples each: gain · (pulses with unit DC gain) + bias.

    `shape` is "sinc", "rrc" or "rect". The first two overshoot below zero, which `bias` offsets.
    """

    def __init__(
        self,
        sps: int,
        shape: str = "sinc",
        gain: float = 1,
        bias: float = 0,
        rolloff: float = pulse.ROLLOFF,
    ) -> None:
        self._filter = pulse.shaper(sps, shape, rolloff)
        self.set_gain(gain)
        self.set_bias(bias)
        super().__init__("pulse_shaper", SAMPLE, SAMPLE, give=int(sps))

    def set_gain(self, gain: float) -> None:
        self._gain = checks.finite("gain", gain)

    def set_bias(self, bias: float) -> None:
        self._bias = checks.finite("bias", bias)

    def _push(self, items: np.ndarray) -> np.ndarray:
        return self._drive(self._filter.process(items))

    def _flush(self, leftover: np.ndarray) -> np.ndarray:
        return self._drive(self._filter.flush())

    def _drive(self, samples: np.ndarray) -> np.ndarray:
        samples *= self._gain
        samples += self._bias
        return samples


class matched_filter(StreamBlock):
    """Samples → one per chip, with unit gain. With `pulse_shaper` it adds no delay."""

    def __init__(self, sps: int, shape: str = "sinc", rolloff: float = pulse.ROLLOFF) -> None:
        self._filter = pulse.matched(sps, shape, rolloff)
        super().__init__("matched_filter", SAMPLE, SAMPLE, take=int(sps))

    def _push(self, items: np.ndarray) -> np.ndarray:
        return self._filter.process(items)

    def _flush(self, leftover: np.ndarray) -> np.ndarray:
        return self._filter.flush()


class led_clipper(SymbolBlock):
    """The paper's LED: clips to [0, p_max]. NaN becomes 0."""

    def __init__(self, p_max: float) -> None:
        self.set_p_max(p_max)
        super().__init__("led_clipper", SAMPLE, SAMPLE)

    def set_p_max(self, p_max: float) -> None:
        self._p_max = checks.positive("p_max", p_max)

    def _transform(self, items: np.ndarray, out: np.ndarray) -> None:
        led.clip(items, self._p_max, out)
