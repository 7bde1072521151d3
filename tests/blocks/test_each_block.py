"""What every block of the paper's chain promises on its own."""

import numpy as np
import pytest
from gnuradio import hcm
from support.flowgraphs import run, run_tagged, tag

N, SYMBOLS = 16, 60
ORDER = hcm.random_permutation(N, 2)
RANDOM = np.random.default_rng(0)
BITS = RANDOM.integers(0, 2, 30 * SYMBOLS, np.uint8)
VECTORS = RANDOM.random((SYMBOLS, N), np.float32)
SAMPLES = RANDOM.normal(0.5, 1, 18 * SYMBOLS).astype(np.float32)

# How to make it, its input, its output type, and how many items it gives for how many it takes.
BLOCKS = {
    "mapper": (lambda: hcm.mapper(N, 4), BITS, np.float32, 1, 30),
    "demapper": (lambda: hcm.demapper(N, 4), VECTORS, np.uint8, 30, 1),
    "soft demapper": (lambda: hcm.demapper(N, 4, True, 0.1), VECTORS, np.float32, 30, 1),
    "modulator": (lambda: hcm.modulator(N, "raised"), VECTORS, np.float32, 1, 1),
    "demodulator": (lambda: hcm.demodulator(N, 2), VECTORS, np.float32, 1, 1),
    "interleaver": (lambda: hcm.interleaver(ORDER), VECTORS, np.float32, 1, 1),
    "deinterleaver": (lambda: hcm.deinterleaver(ORDER), VECTORS, np.float32, 1, 1),
    "cp_insert": (lambda: hcm.cp_insert(N, 2), VECTORS, np.float32, 18, 1),
    "cp_remove": (lambda: hcm.cp_remove(N, 2), SAMPLES, np.float32, 1, 18),
    "mmse_equalizer": (lambda: hcm.mmse_equalizer(N, [2, 1], 0.1), VECTORS, np.float32, 1, 1),
    "pulse_shaper": (lambda: hcm.pulse_shaper(3, "rrc", 2, 1), SAMPLES, np.float32, 3, 1),
    "matched_filter": (lambda: hcm.matched_filter(3), SAMPLES, np.float32, 1, 3),
    "led_clipper": (lambda: hcm.led_clipper(1), SAMPLES, np.float32, 1, 1),
}


@pytest.mark.parametrize("chunk", [1, 13, 100])
@pytest.mark.parametrize("name", BLOCKS)
def test_neither_output_nor_tags_depend_on_the_chunks(name, chunk):
    make, data, out, give, take = BLOCKS[name]
    offsets = [0, 1, 31, len(data) - 1]
    tags = [tag(offset, "mark", offset) for offset in offsets]
    values, found = run_tagged(data, make(), out=out, tags=tags, chunk=chunk)
    assert len(values) == len(data) // take * give
    np.testing.assert_array_equal(values, run(data, make(), out=out))
    assert found == [(offset // take * give, "mark", offset) for offset in offsets]


def test_the_interleaver_reads_its_permutation_as_source_indices():
    np.testing.assert_array_equal(run(VECTORS, hcm.interleaver(ORDER)), VECTORS[:, ORDER])
    np.testing.assert_array_equal(run(VECTORS[:, ORDER], hcm.deinterleaver(ORDER)), VECTORS)


@pytest.mark.parametrize("cp", [0, 3, N])
def test_the_prefix_is_the_end_of_its_symbol(cp):
    stream = np.hstack([VECTORS[:, N - cp :], VECTORS]).ravel()
    np.testing.assert_array_equal(run(VECTORS, hcm.cp_insert(N, cp)), stream)
    np.testing.assert_array_equal(run(stream, hcm.cp_remove(N, cp)), VECTORS)


def test_the_clipper_keeps_the_light_between_dark_and_peak():
    drive = [-np.inf, -1, 0.5, 3, np.inf, np.nan]
    assert run(drive, hcm.led_clipper(2)).tolist() == [0, 0, 0.5, 2, 2, 0]


@pytest.mark.parametrize(("shape", "edge"), [("sinc", 0.5), ("rrc", 0.675)])
def test_shaped_pulses_keep_to_their_band(shape, edge):
    chips = np.random.default_rng(1).normal(size=4096)
    samples = run(chips, hcm.pulse_shaper(4, shape))
    power = np.abs(np.fft.rfft(samples * np.hanning(samples.size))) ** 2
    assert power[np.fft.rfftfreq(samples.size, 1 / 4) > 1.06 * edge].sum() < 1e-4 * power.sum()


def test_sinc_pulses_pass_through_their_chips():
    samples = run(SAMPLES, hcm.pulse_shaper(4, "sinc", gain=2, bias=3))
    np.testing.assert_allclose(samples[::4], 2 * SAMPLES + 3, atol=1e-5)


@pytest.mark.parametrize(
    ("block", "before", "setter", "value", "after", "data"),
    [
        (hcm.modulator, (N,), "set_dc", "reduced", (N, "reduced"), VECTORS),
        (hcm.demodulator, (N,), "set_gain", 3, (N, 3), VECTORS),
        (hcm.demapper, (N, 2, True), "set_noise_var", 3, (N, 2, True, 3), VECTORS),
        (hcm.mmse_equalizer, (N, [1], 1), "set_taps", [2, 1], (N, [2, 1], 1), VECTORS),
        (hcm.mmse_equalizer, (N, [2, 1], 1), "set_noise_var", 3, (N, [2, 1], 3), VECTORS),
        (hcm.mmse_equalizer, (N, [2, 1], 1), "set_gain", 3, (N, [2, 1], 1, 2, 3), VECTORS),
        (hcm.pulse_shaper, (2,), "set_gain", 3, (2, "sinc", 3), SAMPLES),
        (hcm.pulse_shaper, (2,), "set_bias", 3, (2, "sinc", 1, 3), SAMPLES),
        (hcm.led_clipper, (1,), "set_p_max", 2, (2,), SAMPLES),
    ],
)
def test_a_setter_acts_as_the_constructor_and_a_bad_value_changes_nothing(
    block, before, setter, value, after, data
):
    changed = block(*before)
    getattr(changed, setter)(value)
    with pytest.raises(ValueError, match=setter.removeprefix("set_")):
        getattr(changed, setter)(np.nan)
    expected = run(data, block(*after))
    np.testing.assert_array_equal(run(data, changed), expected)
    assert not np.array_equal(run(data, block(*before)), expected)
