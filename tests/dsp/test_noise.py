import numpy as np
import pytest
from gnuradio.hcm import _kernels
from gnuradio.hcm.dsp import noise
from scipy import stats


def test_each_lane_is_numpys_sfc64(simd_target):
    seeds, words = np.random.SFC64(1).random_raw((3, 8)), np.empty((100, 8), np.uint64)
    _kernels.random_words(seeds, words)
    for state, lane in zip(seeds.T, words.T, strict=True):
        reference = np.random.SFC64()
        reference.state = reference.state | {"state": {"state": np.append(state, np.uint64(1))}}
        np.testing.assert_array_equal(lane, reference.random_raw(100))


def test_the_kernel_is_box_muller_out_to_the_furthest_tail(simd_target):
    first, second = words = np.random.default_rng(0).integers(0, 2**32, (2, 1003), np.uint32)
    first[:32] >>= np.arange(32, dtype=np.uint32)
    words[:, -2:] = 0, 2**32 - 1
    uniform = ((first >> 1) * 2048.0 + (second & 2047) + 0.5) / 2**42
    pairs = np.sqrt(-2 * np.log(uniform)) * np.exp(2j * np.pi * (second >> 11) / 2**21)
    samples = np.ones(words.shape, np.float32)
    _kernels.add_gaussian(words, 3, samples)
    np.testing.assert_allclose((samples - 1) / 3, [pairs.real, pairs.imag], atol=5e-5)
    assert samples.max() > 1 + 3 * 7.7


def test_noise_is_gaussian_and_its_halves_are_independent():
    samples = noise.add_gaussian(np.random.SFC64(1), 2, np.zeros(1 << 23, np.float32)) / 2
    edges = np.r_[-np.inf, np.arange(-4.5, 5, 0.5), np.inf]
    counts = np.histogram(samples, edges)[0]
    assert stats.chisquare(counts, np.diff(stats.norm.cdf(edges)) * samples.size).pvalue > 0.001
    assert abs(np.corrcoef(samples.reshape(2, -1) ** 2)[0, 1]) < 0.002


def test_an_odd_count_is_refused():
    with pytest.raises(ValueError, match="even"):
        noise.add_gaussian(np.random.SFC64(1), 1, np.zeros(3, np.float32))


def test_bits_are_fair():
    bits = noise.random_bits(np.random.SFC64(1), 100_001)
    assert bits.size == 100_001
    assert stats.binomtest(int(bits.sum()), bits.size).pvalue > 0.001
