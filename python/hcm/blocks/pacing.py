"""Makes a large output buffer behave like one sized for the rate at which it is read.

Large buffers make Python blocks fast, but a full one in front of a sound card holds seconds of
signal. So a block keeps only a few milliseconds of output waiting, whatever the rate.
"""

import math
import time
from typing import Any

BACKLOG_SECONDS = 0.005
_RATE_DECAY = 0.8
_STALL_SECONDS = 0.25


class Pacer:
    def __init__(self, probe: Any, least: int, written: int) -> None:
        self._probe = probe
        self._least = max(least, math.ceil(2 * probe.output_demand()))
        self._rate = 0.0
        self._taken = written
        self._measured_at = self._progress_at = time.monotonic()

    def room(self, written: int) -> int:
        """How many items to write now. Pauses briefly and returns 0 when enough are waiting."""
        backlog = self._probe.output_backlog()
        self._measure(written - backlog, backlog)
        allowance = max(self._least, int(self._rate * BACKLOG_SECONDS))
        if 4 * backlog <= 3 * allowance:
            return allowance - backlog
        time.sleep(BACKLOG_SECONDS / 5)
        return 0

    def _measure(self, taken: int, backlog: int) -> None:
        now = time.monotonic()
        elapsed = now - self._measured_at
        if elapsed < BACKLOG_SECONDS:
            return
        decayed = self._rate * _RATE_DECAY ** (elapsed / BACKLOG_SECONDS)
        self._rate = max((taken - self._taken) / elapsed, decayed)
        if taken != self._taken or 2 * backlog < self._least:
            self._progress_at = now
        elif now - self._progress_at > _STALL_SECONDS:
            # The reader wants more at once than it declares.
            self._least *= 2
            self._progress_at = now
        self._taken, self._measured_at = taken, now
