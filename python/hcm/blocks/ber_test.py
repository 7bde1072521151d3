"""The two ends of a BER test across a real link."""

import threading
from typing import Any

import pmt

from ..link import ber_test
from .frame_sink import FrameSink
from .packets import PacketSource


class ber_test_source(PacketSource):
    """Known pseudo-random packets for `transmitter`: `count` of them, or no end of them for 0."""

    def __init__(
        self, packet_size: int = 1000, count: int = 0, len_tag_key: str = "packet_len"
    ) -> None:
        super().__init__("ber_test_source", ber_test.packets(packet_size, count), len_tag_key)


class ber_test_sink(FrameSink):
    """Counts raw bit errors and lost packets, given the receiver's `frames`.

    It needs nothing from the transmitter's side, and may start at any time. Raw errors are those
    before the code and the iterative receiver, in every frame whose header was read. The count
    covers the last `window` frames, or all for 0. Any message on `reset` starts it again. The
    port `stats` gets `stats()` after each frame.
    """

    def __init__(self, window: int = 0) -> None:
        self._tally = ber_test.Tally(window)
        self._lock = threading.Lock()
        super().__init__("ber_test_sink")
        self.gateway.message_port_register_out(pmt.intern("stats"))
        self._on_message("reset", self._on_reset)

    def stats(self) -> dict[str, float]:
        """What `ber_meter` gives, and packets_ok, packets_bad, packets_missed and packet_loss."""
        return self._tally.stats()

    def summary(self) -> str:
        """`stats()` as one line of text."""
        return self._tally.summary()

    def reset(self) -> None:
        with self._lock:
            self._tally.reset()

    def _on_reset(self, message: object) -> None:
        self.reset()

    def _take(self, frame: Any) -> None:
        with self._lock:
            self._tally.add(frame)
        port = pmt.intern("stats")
        if not pmt.is_null(self.gateway.message_subscribers(port)):
            self.gateway.message_port_pub(port, pmt.to_pmt(self.stats()))
