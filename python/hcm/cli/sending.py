"""Packets to a sink of samples."""

from collections.abc import Iterable

from ..files.recording import Sink
from ..link.transmitter import Transmitter
from .terminal import progress

# Before the first frame and after the last, so that AC coupling settles and filters empty.
MARGIN = 4096


def send(
    link: Transmitter, packets: Iterable[bytes], sink: Sink, count: int | None, margin: int = MARGIN
) -> int:
    """Sends `packets`, of which there are `count` if that is known. Returns the samples written."""
    samples = 2 * margin
    with progress(count, " packets") as bar:
        sink(link.idle(margin))
        for packet in packets:
            drive = link.frame(packet)
            sink(drive)
            samples += drive.size
            bar.update()
        sink(link.idle(margin))
    return samples
