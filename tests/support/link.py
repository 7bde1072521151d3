"""Packets through the link, without a scheduler."""

import numpy as np
from gnuradio.hcm.link.receiver import Receiver
from gnuradio.hcm.link.transmitter import Transmitter


def payloads(lengths, seed=0):
    rng = np.random.default_rng(seed)
    return [rng.bytes(length) for length in lengths]


def waveform(packets, **settings):
    return np.concatenate([*map(Transmitter(**settings).frame, packets)])


def receive(samples, chunk=None, **settings):
    """Returns every frame, and the counts."""
    receiver, chunk = Receiver(**settings), chunk or len(samples)
    pieces = [receiver.process(samples[at : at + chunk]) for at in range(0, len(samples), chunk)]
    return [frame for piece in [*pieces, receiver.flush()] for frame in piece], receiver.stats


def delivered(samples, **settings):
    return [frame.payload for frame in receive(samples, **settings)[0] if frame.ok]
