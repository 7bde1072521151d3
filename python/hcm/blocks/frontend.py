"""Between the link's real samples and the ports of an SDR or a sound card."""

import threading
import time
from typing import Any

import numpy as np

from ..dsp import checks
from ..dsp.frontend import AxisTracker, DriveMapper
from .base import BUFFER_VALUES, COMPLEX, SAMPLE
from .stream import StreamBlock

_PORTS = {"complex": COMPLEX, "float": SAMPLE}
_SAFE_SAMPLES = 4096
_PARK_TIMEOUT = 2.0


class frontend_tx(StreamBlock):
    """LED drive in [0, 1] → a radio's samples, on I. No input can take them beyond `limit`.

    `mode` "dc" is for a DC-coupled driver: 0 is dark and `limit` is the LED's peak. "bias_tee" and
    "carrier" send the drive less its mean, within ±`limit`. `port` is "complex", or "float" for a
    sound card.

    The safe level is 0: dark in "dc" mode, otherwise the bias alone. A finite stream ends on it.
    `stop()` on a flowgraph cuts the samples off anywhere, so call `park()` first.
    """

    def __init__(self, mode: str = "dc", limit: float = 0.5, port: str = "complex") -> None:
        self._mapper = DriveMapper(mode)
        self.set_limit(limit)
        self._running = self._parking = False
        self._parked_at: int | None = None
        self._parked = threading.Event()
        super().__init__("frontend_tx", SAMPLE, _PORTS[checks.choice("port", port, _PORTS)])

    def set_limit(self, limit: float) -> None:
        self._limit = checks.finite("limit", limit, 0, 1)

    def park(self, hold: float = 0.5) -> None:
        """Sends only the safe level until the flowgraph next starts.

        Returns `hold` seconds after the sink has taken it, for the device's own buffer to drain.
        """
        hold = checks.finite("hold", hold, 0)
        self._parking = True
        if not self._running:
            return
        if self._parked.wait(_PARK_TIMEOUT):
            time.sleep(hold)
        else:
            self._log_warning("the sink takes no samples, so it may not be at the safe level")

    def park_on_stop(self, top_block: Any) -> None:
        """Makes `top_block.stop()` call `park()` first. Companion's flowgraphs do this."""
        stop = getattr(top_block, "stop", None)
        if stop is None:  # a hierarchical block
            return

        def park_and_stop() -> None:
            self.park()
            stop()

        top_block.stop = park_and_stop

    def stop(self) -> bool:
        self._running = False
        self._parked.set()
        return super().stop()

    def _restart(self) -> None:
        super()._restart()
        self._parked.clear()
        self._running, self._parking, self._parked_at = True, False, None

    def _needed(self) -> int:
        return 0 if self._parking else super()._needed()

    def _process(self, inputs: list[np.ndarray], out: np.ndarray) -> int:
        if not self._parking:
            return super()._process(inputs, out)
        if self._parked_at is None:
            self._parked_at = self._written
        if self._written - self._probe.output_backlog() >= self._parked_at + _SAFE_SAMPLES:
            self._parked.set()
        out[:] = 0
        return len(out)

    def _push(self, items: np.ndarray) -> np.ndarray:
        return self._mapper.process(items, self._limit)

    def _flush(self, leftover: np.ndarray) -> np.ndarray:
        return np.zeros(_SAFE_SAMPLES, np.float32)


class frontend_rx(StreamBlock):
    """A radio's complex samples → the real signal, less its mean, under any I/Q rotation.

    `mode` is the transmitter's. "carrier" also follows a frequency offset of up to a thousandth
    of the sample rate.
    """

    def __init__(self, mode: str = "dc") -> None:
        self._tracker = AxisTracker(mode)
        super().__init__("frontend_rx", COMPLEX, SAMPLE, paced=False)
        self._reserve_input(BUFFER_VALUES)  # a radio overflows while its buffer is full

    def _push(self, items: np.ndarray) -> np.ndarray:
        return self._tracker.process(items)

    def _flush(self, leftover: np.ndarray) -> np.ndarray:
        return self._tracker.flush()
