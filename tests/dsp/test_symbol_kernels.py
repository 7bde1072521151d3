"""The chain's kernels at every size and on every instruction set, against plain NumPy."""

import numpy as np
import pytest
from gnuradio import hcm
from gnuradio.hcm.dsp import equalizer, hadamard, interleave, led, pam, pulse

SIZES = [1 << k for k in range(2, 13)]
LEVELS = [2, 4, 8, 16, 32, 64]


def transform(x):
    """S·x from Sylvester's recursion."""
    if x.shape[-1] == 1:
        return x
    left, right = np.split(x, 2, axis=-1)
    return np.concatenate(transform(np.stack([left + right, left - right])), axis=-1)


@pytest.mark.parametrize("m", LEVELS)
def test_bits_to_chips_and_back_at_every_size(simd_target, m):
    random, width = np.random.default_rng(m), int(np.log2(m))
    for n in SIZES:
        indices = random.integers(0, m, (5000 // n + 2, n)) * (np.arange(n) > 0)
        labels = (indices ^ indices >> 1)[:, 1:, None]
        bits = (labels >> np.arange(width)[::-1] & 1).ravel()
        levels = pam.map_bits(bits, n, m)
        np.testing.assert_allclose(levels, indices / (m - 1), atol=1e-7)

        x = transform(indices / (m - 1) - 0.5) + n / 2
        shifts = {"plain": 0 * x[:, 0], "reduced": -x.min(1), "raised": n - 1 - x.max(1)}
        for dc, shift in shifts.items():
            chips = hadamard.modulate(levels, dc)
            np.testing.assert_allclose(chips, x + shift[:, None], atol=1e-6 * n)
            soft = hadamard.demodulate(0.5 * chips + 9, gain=0.5)
            np.testing.assert_array_equal(pam.demap_bits(soft, m), bits)


def test_the_equaliser_undoes_an_interleaved_channel_at_every_size(simd_target):
    taps = [0.5, 0.3, 0.2]
    for n in SIZES:
        chips, order = np.random.default_rng(n).normal(size=(3, n)), hcm.random_permutation(n)
        sent = interleave.permute(chips, order)
        received = sum(tap * np.roll(sent, delay, axis=1) for delay, tap in enumerate(taps))
        equalised = equalizer.filter_circular(received, equalizer.mmse_response(n, taps, 0))
        np.testing.assert_allclose(equalised, chips[:, order], atol=1e-5)


@pytest.mark.parametrize("shape", pulse.SHAPES)
@pytest.mark.parametrize("sps", [1, 2, 5])
def test_the_pulse_pair_restores_every_chip(simd_target, shape, sps):
    for count in (1, 7, 1203):
        chips = np.random.default_rng(count).normal(size=count)
        samples = pulse.shaper(sps, shape).run(chips)
        np.testing.assert_allclose(pulse.matched(sps, shape).run(samples), chips, atol=1e-4)


def test_the_demapper_gives_the_nearest_level_for_any_input(simd_target):
    soft = np.tile([0, np.nan, -np.inf, np.inf, -1e30, 1e30, 0.4, 0.6], (9, 1))
    expected = [0, 0, 0, 0, 1, 0, 0, 0, 1, 0, 0, 1, 1, 1]
    assert pam.demap_bits(soft, 4).tolist() == expected * 9


def test_clipping_in_float32_is_numpys(simd_target):
    drive = np.resize([np.nan, -np.inf, -1, 0, 0.25, 2, 3, np.inf, 1], 103)
    expected = np.clip(np.nan_to_num(drive), 0, 2)
    np.testing.assert_array_equal(led.clip(drive, 2, out=np.empty(103, np.float32)), expected)
