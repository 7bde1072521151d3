"""Random bits and Gaussian noise from a bit generator's raw words.

NumPy keeps those words the same in every version, and its own normals are several times slower.
"""

import numpy as np

from .. import _kernels


def random_bits(source: np.random.BitGenerator, count: int) -> np.ndarray:
    """Bytes of one bit each."""
    return np.unpackbits(source.random_raw(-(-count // 64)).view(np.uint8), count=count)


def add_gaussian(source: np.random.BitGenerator, sigma: float, samples: np.ndarray) -> np.ndarray:
    """Adds noise, in place, to an even number of contiguous float32 samples."""
    lanes, pairs = _kernels.GENERATORS, samples.size // 2
    words = np.empty(pairs + -pairs % lanes, np.uint64)
    _kernels.random_words(source.random_raw(3 * lanes), words)
    _kernels.add_gaussian(words[:pairs].view(np.uint32), sigma, samples)
    return samples
