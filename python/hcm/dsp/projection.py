"""Recovers a real signal from complex samples that hold it at an unknown I/Q rotation."""

import numpy as np
from numpy.typing import ArrayLike

BLOCK = 256
_MEMORY = 0.97  # per block


class Projection:
    """Projects a stream onto the axis along which it varies, and follows that axis as it drifts.

    The axis is half the angle of Σ (z[k] − z[k−1])², which neither DC nor lamp ripple disturbs.
    The sign is arbitrary but steady. Up to BLOCK − 1 samples are held back, and the output does
    not depend on how the input is cut.
    """

    def __init__(self) -> None:
        self._held = np.empty(0, np.complex64)
        self._direction = 0j
        self._axis = 1 + 0j
        self._offset = 0.0

    def process(self, samples: ArrayLike) -> np.ndarray:
        held = np.concatenate([self._held, np.asarray(samples, np.complex64)])
        whole = held.size - held.size % BLOCK
        self._held = held[whole:]
        return self._project(held[:whole].reshape(-1, BLOCK))

    def flush(self) -> np.ndarray:
        held, self._held = self._held, self._held[:0]
        return self._project(held[np.newaxis]) if held.size else np.empty(0, np.float32)

    @np.errstate(all="ignore")
    def _project(self, blocks: np.ndarray) -> np.ndarray:
        steps = np.diff(blocks)
        parts = steps.view(np.float32)
        # Every block has one vote, so that a burst of huge samples is soon forgotten.
        votes = np.einsum("ij,ij->i", steps, steps) / np.einsum("ij,ij->i", parts, parts)
        means = blocks.mean(axis=1)
        axes, offsets = [], []
        for vote, mean in zip(_finite(votes), _finite(means), strict=True):
            self._direction = _MEMORY * self._direction + vote
            if vote and self._direction:
                self._turn_to((self._direction / abs(self._direction)) ** -0.5, mean)
            axes.append(self._axis)
            offsets.append(self._offset)
        turned = blocks * np.array(axes, np.complex64)[:, np.newaxis]
        return (turned.real + np.array(offsets, np.float32)[:, np.newaxis]).ravel()

    def _turn_to(self, axis: complex, mean: complex) -> None:
        if (axis / self._axis).real < 0:
            axis = -axis
        # Turning would move the DC level; the offset takes that step out, and then leaks away.
        self._offset = 0.999 * self._offset + (mean * (self._axis - axis)).real
        self._axis = axis


def _finite(values: np.ndarray) -> list[complex]:
    return np.where(np.isfinite(values), values, 0).tolist()
