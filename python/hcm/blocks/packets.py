"""Packets from a Python iterator, as a tagged byte stream."""

from collections.abc import Iterable

import numpy as np
import pmt

from ..dsp import checks
from .base import BYTE, WORK_DONE, Block


class PacketSource(Block):
    """Ends when `packets` does. Unlike PDUs, a stream waits for the transmitter."""

    def __init__(self, name: str, packets: Iterable[bytes], len_tag_key: str) -> None:
        self._packets = iter(packets)
        self._key = pmt.intern(checks.name("len_tag_key", len_tag_key))
        self._rest = np.empty(0, BYTE)
        super().__init__(name, [], BYTE)

    def _restart(self) -> None:
        self._rest = self._rest[:0]  # its start went with the old buffer

    def _process(self, inputs: list[np.ndarray], out: np.ndarray) -> int:
        filled = 0
        while filled < len(out):
            if not len(self._rest):
                packet = next(self._packets, None)
                if packet is None:
                    return filled or WORK_DONE
                self._rest = np.frombuffer(packet, BYTE)
                offset = self.gateway.nitems_written(0) + filled
                self.gateway.add_item_tag(0, offset, self._key, pmt.from_long(len(packet)))
            count = min(len(self._rest), len(out) - filled)
            out[filled : filled + count] = self._rest[:count]
            self._rest = self._rest[count:]
            filled += count
        return filled
