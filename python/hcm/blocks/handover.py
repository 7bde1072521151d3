"""Blocks that pass samples between a flowgraph and a loop in another thread."""

import threading
import time
from collections import deque

import numpy as np

from .base import Block

_POLL_SECONDS = 0.05  # a block must return to the scheduler now and then, or it cannot be stopped
_SOURCE_WAIT_SECONDS = 0.3  # the scheduler puts a source that gives nothing to sleep for 0.25 s


class SampleQueue:
    """Holds about `capacity` samples. `offer` and `filled` give up after a short wait."""

    def __init__(self, capacity: int, dtype: np.dtype) -> None:
        self.dtype = dtype
        self._capacity = capacity
        self._chunks: deque[np.ndarray] = deque()
        self._changed = threading.Condition()
        self._waiting = self.accepted = 0

    def offer(self, samples: np.ndarray) -> bool:
        """Whether there was room for a copy of `samples`."""
        with self._changed:
            if not self._changed.wait_for(lambda: self._waiting < self._capacity, _POLL_SECONDS):
                return False
            self._chunks.append(np.array(samples, self.dtype))
            self._waiting += len(samples)
            self.accepted += len(samples)
            self._changed.notify()
            return True

    def filled(self, seconds: float = _POLL_SECONDS) -> bool:
        with self._changed:
            return self._changed.wait_for(lambda: self._waiting > 0, seconds)

    def take(self, most: int) -> np.ndarray:
        """What is waiting, perhaps nothing."""
        with self._changed:
            taken = [np.empty(0, self.dtype)]
            while self._chunks and most:
                chunk = self._chunks.popleft()
                if len(chunk) > most:
                    self._chunks.appendleft(chunk[most:])
                taken.append(chunk[:most])
                most -= len(taken[-1])
                self._waiting -= len(taken[-1])
            self._changed.notify()
        return np.concatenate(taken)


class QueueSource(Block):
    def __init__(self, queue: SampleQueue) -> None:
        self._queue = queue
        super().__init__("queue_source", [], queue.dtype)

    def delivered(self) -> bool:
        """Whether the next block has read everything that was queued, after a short wait."""
        time.sleep(_POLL_SECONDS)
        written = self.gateway.nitems_written(0)
        return written == self._queue.accepted and not self._probe.output_backlog()

    def _process(self, inputs: list[np.ndarray], out: np.ndarray) -> int:
        self._queue.filled(_SOURCE_WAIT_SECONDS)
        samples = self._queue.take(len(out))
        out[: len(samples)] = samples
        return len(samples)


class QueueSink(Block):
    def __init__(self, queue: SampleQueue) -> None:
        self._queue = queue
        super().__init__("queue_sink", [queue.dtype], None)
        self._widen_input()  # a radio overflows while its buffer is full

    def _process(self, inputs: list[np.ndarray], out: np.ndarray) -> int:
        if self._queue.offer(inputs[0]):
            self.gateway.consume_each(len(inputs[0]))
        return 0
