"""A bit error rate test across a real link: known packets at one end, a count at the other."""

import hashlib
import itertools
from collections import deque
from collections.abc import Iterator
from functools import lru_cache
from typing import NamedTuple

from ..dsp import checks
from ..dsp.confidence import describe_error_rate, error_rate_interval
from .frame import MAX_PAYLOAD, SEQUENCE_NUMBERS, Frame

PATTERNS = 256
_LONGEST_GAP_OVER_WRAP = 1024


@lru_cache(PATTERNS)
def pattern(number: int, size: int) -> bytes:
    """The byte `number`, then SHAKE-128 of "gr-hcm BER test 1" and that byte.

    >>> pattern(7, 4).hex()
    '07c1e294'
    """
    first = bytes([number])
    return first + hashlib.shake_128(b"gr-hcm BER test 1" + first).digest(size - 1)


def packets(size: int, count: int = 0) -> Iterator[bytes]:
    """The patterns in turn: `count` of them, or no end of them for 0."""
    size = checks.integer("packet_size", size, 1, MAX_PAYLOAD)
    numbers = range(count) if checks.integer("count", count, 0) else itertools.count()
    return (pattern(number % PATTERNS, size) for number in numbers)


class _Counts(NamedTuple):
    errors: int = 0
    bits: int = 0
    packets_ok: int = 0
    packets_bad: int = 0
    packets_missed: int = 0

    def plus(self, other: "_Counts", sign: int = 1) -> "_Counts":
        return _Counts(*(a + sign * b for a, b in zip(self, other, strict=True)))


class Tally:
    """Raw bit errors and lost packets, from the first frame on or over the last `window` frames.

    Bits count in every frame whose header was read. The other frames show as gaps in the sequence
    numbers. `foreign` counts good packets that are no test pattern.
    """

    def __init__(self, window: int = 0) -> None:
        self._window = checks.integer("window", window, 0)
        self._lead = 0  # of the pattern number over the sequence number
        self.reset()

    def reset(self) -> None:
        self.foreign = 0
        self._total = _Counts()
        self._recent: deque[_Counts] = deque()
        self._sequence: int | None = None

    @property
    def packets(self) -> int:
        """How many were sent, from the first frame counted to the last."""
        return self._total.packets_ok + self._total.packets_bad + self._total.packets_missed

    def add(self, frame: Frame) -> None:
        if frame.ok:
            if frame.payload != pattern(frame.payload[0], frame.length):
                self.foreign += 1
                self._sequence = frame.sequence
                return
            self._lead = frame.payload[0] - frame.sequence
        sent = pattern((frame.sequence + self._lead) % PATTERNS, frame.length)
        errors, bits = frame.raw_errors(sent)
        if not bits:
            return  # cut short by the end of the input
        missed = self._gap_before(frame.sequence)
        counts = _Counts(errors, bits, int(frame.ok), int(not frame.ok), missed)
        total = self._total.plus(counts)
        if self._window:
            self._recent.append(counts)
            if len(self._recent) > self._window:
                total = total.plus(self._recent.popleft(), -1)
        self._total = total

    def stats(self) -> dict[str, float]:
        """With no frame yet, `ber` and `packet_loss` are NaN."""
        total = self._total
        lost = total.packets_bad + total.packets_missed
        low, high = error_rate_interval(total.errors, total.bits)
        return total._asdict() | {
            "ber": total.errors / total.bits if total.bits else float("nan"),
            "ber_low": low,
            "ber_high": high,
            "packet_loss": lost / (lost + total.packets_ok) if total.bits else float("nan"),
        }

    def summary(self) -> str:
        total = self._total
        if not total.bits:
            return "packets arrive, but no test packets" if self.foreign else "no test packets yet"
        lost = total.packets_bad + total.packets_missed
        sent = lost + total.packets_ok
        return (
            f"raw BER {describe_error_rate(total.errors, total.bits)}; "
            f"{lost:,} of {sent:,} packets lost ({lost / sent:.1%})"
        )

    def _gap_before(self, sequence: int) -> int:
        last, self._sequence = self._sequence, sequence
        if last is None:
            return 0
        gap = (sequence - last - 1) % SEQUENCE_NUMBERS
        restarted = sequence <= last and gap > _LONGEST_GAP_OVER_WRAP
        return 0 if restarted else gap
