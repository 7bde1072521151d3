"""The paper's second transmitter: an array of LEDs that are only ever on or off."""

import math
import mmap

import numpy as np
from numpy.typing import ArrayLike

from ..dsp import checks, led
from ..dsp import led_array as array
from ..dsp.prefix import insert_prefix
from .base import BUFFER_VALUES, SAMPLE, vector
from .stream import StreamBlock, SymbolBlock


class led_array(StreamBlock):
    """Vectors u → one vector per chip, with a 0 or 1 for each of the (n−1)(m−1) LEDs.

    It stands in for `modulator`, `interleaver` (given `permutation`) and `cp_insert` (given
    `cp`): (m − 1)·x LEDs are on during a chip of value x.
    """

    def __init__(self, n: int, m: int, cp: int = 0, permutation: ArrayLike | None = None) -> None:
        n, self._m = checks.symbol_size(n), checks.level_count(m)
        order = np.arange(n) if permutation is None else checks.permutation(permutation, n)
        self._chips = insert_prefix(order[None], checks.integer("cp", cp, 0, n))
        self._chips_left = self._chips[:0]
        leds = vector(array.led_count(n, self._m))
        super().__init__("led_array", vector(n), leds, give=self._chips.size)
        # GNU Radio warns when it has to round a buffer up to whole pages itself.
        unit = mmap.PAGESIZE // math.gcd(mmap.PAGESIZE, leds.itemsize)
        self._reserve_output(math.ceil(BUFFER_VALUES / leds.shape[0] / unit) * unit)

    def _process(self, inputs: list[np.ndarray], out: np.ndarray) -> int:
        levels = inputs[0]
        if not len(self._chips_left):
            if len(out) >= self._give or not len(levels):
                return super()._process(inputs, out)
            self._symbol, self._chips_left = levels[0].copy(), self._chips
            self._consume(1)
        # A large array's symbol takes gigabytes, so it is made as the reader asks for it.
        chips, self._chips_left = np.split(self._chips_left, [len(out)])
        out[: chips.size] = array.switch(self._symbol, self._m, chips)
        return chips.size

    def _needed(self) -> int:
        return 0 if len(self._chips_left) else 1

    def _push(self, items: np.ndarray) -> np.ndarray:
        return array.switch(items, self._m, self._chips).reshape(len(items) * self._give, -1)


class led_array_light(SymbolBlock):
    """Each LED's drive → the array's summed light, through LEDs like `optical_channel`'s.

    After `led_array` the output is x · p_max / (n − 1). `nonlinearity` only scales it, by what
    one LED gives at full drive.
    """

    def __init__(
        self, n: int, m: int, p_max: float = 1, nonlinearity: float = 0, model: str = "quadratic"
    ) -> None:
        leds = array.led_count(checks.symbol_size(n), checks.level_count(m))
        self._model = checks.choice("model", model, led.MODELS)
        self.set_p_max(p_max)
        self.set_nonlinearity(nonlinearity)
        super().__init__("led_array_light", vector(leds), SAMPLE)

    def set_p_max(self, p_max: float) -> None:
        self._p_max = checks.positive("p_max", p_max)

    def set_nonlinearity(self, nonlinearity: float) -> None:
        self._nonlinearity = checks.finite("nonlinearity", nonlinearity, 0, 1)

    def _transform(self, items: np.ndarray, out: np.ndarray) -> None:
        out[:] = array.total_light(items, self._p_max, self._nonlinearity, self._model)
