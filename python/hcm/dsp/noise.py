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
    _kernels.add_gaussian(source.random_raw(samples.size // 2).view(np.uint32), sigma, samples)
    return samples
