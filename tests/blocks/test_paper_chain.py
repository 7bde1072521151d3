"""The paper's chain of blocks against closed forms, dense matrices and reference values."""

import numpy as np
import pytest
from gnuradio import analog, blocks, gr, hcm
from gnuradio import filter as gr_filter
from scipy import linalg, special, stats
from support.flowgraphs import run, source

N = 128
UNCHANGED = range(N)


def random_bits(symbols, n=N, m=2, seed=1):
    count = symbols * (n - 1) * int(np.log2(m))
    return np.random.default_rng(seed).integers(0, 2, count, np.uint8)


def random_levels(symbols, n, m):
    levels = np.random.default_rng(2).integers(0, m, (symbols, n)) / (m - 1)
    levels[:, 0] = 0
    return levels


def count_errors(bits, transmitter, sigma, receiver):
    top, adder, sink = gr.top_block(), blocks.add_ff(), blocks.vector_sink_b()
    top.connect(source(bits), *transmitter, adder, *receiver, sink)
    top.connect(analog.noise_source_f(analog.GR_GAUSSIAN, sigma, 7), (adder, 1))
    top.run()
    return np.count_nonzero(np.array(sink.data(), np.uint8) != bits)


def noise_gain(sps, shape):
    """The energy of the matched filter's impulse response, over all its phases."""
    impulses = np.eye(sps, 1000 * sps, 500 * sps)
    return sum(np.sum(run(impulse, hcm.matched_filter(sps, shape)) ** 2) for impulse in impulses)


def mean_chip(n, m, dc, symbols):
    return run(random_bits(symbols, n, m), hcm.mapper(n, m), hcm.modulator(n, dc)).mean()


def dcr_errors(bits, power, sigma, taps=(1.0,), permutation=UNCHANGED):
    gain, cp = power / (63.5 / 4.31), len(taps) - 1
    transmitter = [
        hcm.mapper(N, 2),
        hcm.modulator(N, "reduced"),
        hcm.interleaver(permutation),
        hcm.cp_insert(N, cp),
        blocks.multiply_const_ff(gain),
        hcm.led_clipper(100),
        gr_filter.fir_filter_fff(1, taps),
    ]
    receiver = [
        hcm.cp_remove(N, cp),
        hcm.mmse_equalizer(N, taps, sigma**2, gain=gain),
        hcm.deinterleaver(permutation),
        hcm.demodulator(N, gain),
        hcm.demapper(N, 2),
    ]
    return count_errors(bits, transmitter, sigma, receiver)


@pytest.mark.parametrize("shape", [None, "sinc", "rrc", "rect"])
@pytest.mark.parametrize("m", [2, 4, 16])
def test_ber_agrees_with_the_corrected_closed_form(m, shape):
    gain, sps, argument = 100 / N, 4 if shape else 1, 2.5
    sigma = gain * np.sqrt(N) / (2 * (m - 1) * argument)
    loss = noise_gain(sps, shape) * sps if shape else 1
    expected = 2 * (m - 1) / (m * np.log2(m)) * stats.norm.sf(argument / np.sqrt(loss))
    shaper = [hcm.pulse_shaper(sps, shape, gain)] if shape else [blocks.multiply_const_ff(gain)]
    matched = [hcm.matched_filter(sps, shape)] if shape else []
    bits = random_bits(3000, m=m)
    errors = count_errors(
        bits,
        [hcm.mapper(N, m), hcm.modulator(N), hcm.cp_insert(N, 4), *shaper, hcm.led_clipper(100)],
        sigma * np.sqrt(sps),
        [*matched, hcm.cp_remove(N, 4), hcm.demodulator(N, gain), hcm.demapper(N, m)],
    )
    low, high = stats.binomtest(errors, bits.size).proportion_ci(0.999)
    assert low < expected < high < 1.2 * low


@pytest.mark.parametrize(("shape", "most_db"), [("sinc", 0.15), ("rrc", 0.01), ("rect", 1e-5)])
def test_the_matched_filter_lets_in_next_to_no_extra_noise(shape, most_db):
    assert abs(10 * np.log10(4 * noise_gain(4, shape))) < most_db


@pytest.mark.parametrize("m", [2, 4])
@pytest.mark.parametrize("interleaved", [False, True])
@pytest.mark.parametrize("taps", [(0.5, 0.3, 0.2), (0.4, 0.3, 0.3), (0.5, 0.5)])
def test_the_equaliser_is_the_papers_dense_mmse_matrix(taps, interleaved, m):
    n, gain, noise_var = 64, 0.8, 1.5
    permutation = hcm.random_permutation(n, 3) if interleaved else list(range(n))
    s, pi = linalg.hadamard(n), np.eye(n)[permutation]
    channel = linalg.circulant(np.pad(taps, (0, n - len(taps))))
    chips = (random_levels(20, n, m) - 0.5) @ s + n / 2
    noise = np.random.default_rng(4).normal(0, np.sqrt(noise_var), chips.shape)
    received = gain * chips @ (channel @ pi).T + noise

    decoded = (received @ pi @ s / n)[:, 1:]
    mixing = (gain * s @ pi.T @ channel @ pi @ s / n)[1:, 1:]
    var_u = np.var(np.arange(m) / (m - 1))
    c_v = var_u * mixing @ mixing.T + noise_var / n * np.eye(n - 1)
    w = var_u * mixing.T @ np.linalg.inv(c_v)
    unbiased = w / np.diag(w @ mixing).mean()

    soft = run(
        received,
        hcm.mmse_equalizer(n, taps, noise_var, m, gain),
        hcm.deinterleaver(permutation),
        hcm.demodulator(n, gain),
    )
    np.testing.assert_allclose(soft[:, 1:], decoded @ unbiased.T + 0.5, atol=2e-5)


@pytest.mark.parametrize(
    ("n", "m", "eta"),
    [
        *[(8, 2, 1.76), (32, 2, 2.64), (128, 2, 4.31), (1024, 2, 9.83)],
        *[(8, 4, 2.28), (32, 4, 3.52), (128, 4, 5.78), (1024, 4, 13.2)],
    ],
)
def test_dcr_efficiency(n, m, eta):
    symbols = 400_000 // n
    assert mean_chip(n, m, "plain", 10) == pytest.approx((n - 1) / 2)
    assert (n - 1) / 2 / mean_chip(n, m, "reduced", symbols) == pytest.approx(eta, rel=0.015)


@pytest.mark.parametrize(("power", "ber"), [(10, 6.8e-3), (70, 2.0e-3)])
def test_dcr_hcm_in_noise_and_in_clipping(power, ber):
    bits = random_bits(20_000)
    assert dcr_errors(bits, power, np.sqrt(2 * 1.21)) / bits.size == pytest.approx(ber, rel=0.15)


@pytest.mark.parametrize(
    ("permutation", "ber"), [(UNCHANGED, 2.1e-3), (hcm.random_permutation(N), 6.4e-4)]
)
def test_the_interleaver_gain_with_mmse(permutation, ber):
    bits = random_bits(15_000)
    errors = dcr_errors(bits, 40, 2, (0.5, 0.3, 0.2), permutation)
    assert errors / bits.size == pytest.approx(ber, rel=0.15)


@pytest.mark.parametrize(("n", "m"), [(4, 2), (8, 4), (128, 2), (128, 64), (1024, 16)])
def test_the_modulator_is_the_papers_encoder(n, m):
    u = random_levels(9, n, m)
    h = (linalg.hadamard(n) + 1) / 2
    x = u @ h + (1 - u) @ (1 - h)
    expected = {
        "plain": x,
        "reduced": x - x.min(1, keepdims=True),
        "raised": x + n - 1 - x.max(1, keepdims=True),
    }
    for dc, chips in expected.items():
        np.testing.assert_allclose(run(u, hcm.modulator(n, dc)), chips, atol=1e-6 * n)
        np.testing.assert_allclose(run(3 * chips + 7, hcm.demodulator(n, 3)), u, atol=1e-4)


def reflected_code(m):
    labels = [""]
    while len(labels) < m:
        labels = ["0" + label for label in labels] + ["1" + label for label in reversed(labels)]
    return np.array([list(map(int, label)) for label in labels], np.uint8)


@pytest.mark.parametrize("m", [2, 4, 8, 16, 32, 64])
def test_levels_are_gray_coded_with_the_most_significant_bit_first(m):
    indices = np.arange(N - 1) % m
    bits = reflected_code(m)[indices].ravel()
    levels = run(bits, hcm.mapper(N, m))
    np.testing.assert_allclose(levels[0], np.r_[0, indices / (m - 1)], atol=1e-7)
    nudged = levels + np.resize([0.49, -0.49, 0.2], N) / (m - 1)
    np.testing.assert_array_equal(run(nudged, hcm.demapper(N, m), out=np.uint8), bits)


@pytest.mark.parametrize("noise_var", [1e-4, 0.01, 1])
@pytest.mark.parametrize("m", [2, 4, 16, 64])
def test_llrs_follow_bayes_rule(m, noise_var):
    soft = np.random.default_rng(5).uniform(-0.5, 1.5, (6, 16)).astype(np.float32)
    density = stats.norm.logpdf(soft[:, 1:, None], np.linspace(0, 1, m), np.sqrt(noise_var))
    expected = [
        special.logsumexp(density[..., bit == 1], -1)
        - special.logsumexp(density[..., bit == 0], -1)
        for bit in reflected_code(m).T
    ]
    llrs = run(soft, hcm.demapper(16, m, soft=True, noise_var=noise_var))
    np.testing.assert_allclose(llrs, np.stack(expected, -1).ravel(), rtol=1e-4, atol=2e-3)


@pytest.mark.parametrize(
    ("block", "arguments", "named"),
    [
        (hcm.mapper, (100, 2), "n must"),
        (hcm.mapper, (8192, 2), "n must"),
        (hcm.mapper, (8, 3), "m must"),
        (hcm.demapper, (100, 2), "n must"),
        (hcm.demapper, (8, 128), "m must"),
        (hcm.demapper, (8, 2, True, -1), "noise_var"),
        (hcm.modulator, (100,), "n must"),
        (hcm.modulator, (8, "lowered"), "dc must"),
        (hcm.demodulator, (100,), "n must"),
        (hcm.demodulator, (8, 0), "gain"),
        (hcm.cp_insert, (100, 4), "n must"),
        (hcm.cp_insert, (8, 9), "cp must"),
        (hcm.cp_remove, (8, 9), "cp must"),
        (hcm.cp_remove, (8, -1), "cp must"),
        (hcm.interleaver, ([0, 1, 1, 3],), "permutation"),
        (hcm.interleaver, ([0, 1, 2],), "permutation"),
        (hcm.deinterleaver, ([1, 2, 3, 4],), "permutation"),
        (hcm.deinterleaver, ([],), "permutation"),
        (hcm.mmse_equalizer, (100, [1], 1), "n must"),
        (hcm.mmse_equalizer, (8, [0, 0], 1), "taps"),
        (hcm.mmse_equalizer, (8, [], 1), "taps"),
        (hcm.mmse_equalizer, (8, [1, np.nan], 1), "taps"),
        (hcm.mmse_equalizer, (8, [1, 2] * 8, 1), "taps"),
        (hcm.mmse_equalizer, (8, [1], -1), "noise_var"),
        (hcm.pulse_shaper, (0,), "sps"),
        (hcm.pulse_shaper, (2, "gauss"), "shape"),
        (hcm.matched_filter, (2.5,), "sps"),
        (hcm.led_clipper, (0,), "p_max"),
    ],
)
def test_a_bad_parameter_is_named_at_construction(block, arguments, named):
    with pytest.raises(ValueError, match=named):
        block(*arguments)
