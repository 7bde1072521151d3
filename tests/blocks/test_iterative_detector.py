"""The iterative receiver, on a channel that is built here from dense matrices."""

import numpy as np
import pytest
from gnuradio import hcm
from gnuradio.hcm.dsp import pam
from gnuradio.hcm.dsp.iterative import IterativeDetector
from scipy import linalg, optimize, special
from support.flowgraphs import run

DISPERSIVE = [0.5, 0.3, 0.2]
P_MAX = 100


def dense_transform(n, name, permutation):
    """Orthonormal columns, with zeros for the empty rows."""
    if name == "identity":
        return np.eye(n)
    if name == "hadamard":
        return linalg.hadamard(n)[permutation] / np.sqrt(n) * (np.arange(n) > 0)
    phase = 2 * np.pi * np.outer(np.arange(n), np.arange(n) // 2) / n
    waves = np.where(np.arange(n) % 2, -np.sin(phase), np.cos(phase))
    return np.sqrt(2 / n) * waves * (np.arange(n) > 1)


class Experiment:
    def __init__(self, taps, sigma, mean, rms, n=128, m=2, chips=200_000, transform="hadamard"):
        rng = np.random.default_rng(0)
        permutation = hcm.random_permutation(n, 1)
        basis = dense_transform(n, transform, permutation)
        self.m, self.data = m, basis.any(axis=0)
        self.sent = rng.integers(0, m, (chips // n, n))
        gain = rms / np.sqrt(n * pam.level_variance(m))
        swing = gain * np.sqrt(n) * (self.sent / (m - 1) - 0.5) @ basis.T
        bias = optimize.brentq(
            lambda b: np.clip(swing[:500] + b, 0, P_MAX).mean() - mean, -900, 900
        )
        channel = linalg.circulant(np.pad(taps, (0, n - len(taps))))
        light = np.clip(swing + bias, 0, P_MAX) @ channel.T
        self.received = light + sigma * rng.standard_normal(light.shape)
        self.model = (n, permutation, taps, sigma**2, gain, bias, P_MAX, m)

    def ber(self, levels):
        decided = np.clip(np.rint(levels * (self.m - 1)), 0, self.m - 1).astype(int)
        wrong = (decided ^ decided >> 1 ^ self.sent ^ self.sent >> 1)[:, self.data]
        return np.unpackbits(wrong.astype(np.uint8)).sum() / (wrong.size * np.log2(self.m))

    def mmse_ber(self):
        n, permutation, taps, noise_var, gain, _, _, m = self.model
        equalizer = hcm.mmse_equalizer(n, taps, noise_var, m, gain)
        return self.ber(
            run(self.received, equalizer, hcm.deinterleaver(permutation), hcm.demodulator(n, gain))
        )


@pytest.mark.parametrize(
    ("taps", "sigma", "mean", "rms", "chips", "most"),
    [
        ([1], 10, 50, 70, 6_000_000, 2.5e-5),  # a hundred errors: room for their spread
        ([1], 10, 25, 45, 2_000_000, 7.5e-4),
        (DISPERSIVE, 6, 50, 45, 3_000_000, 1.6e-4),
        (DISPERSIVE, 6, 30, 45, 1_000_000, 1.0e-3),
    ],
)
def test_a_hard_driven_led_is_decoded(taps, sigma, mean, rms, chips, most):
    experiment = Experiment(taps, sigma, mean, rms, chips=chips)
    levels = run(experiment.received, hcm.iterative_detector(*experiment.model))
    assert experiment.ber(levels) < most


@pytest.mark.parametrize("n", [4, 16, 128, 1024])
@pytest.mark.parametrize("m", [2, 4, 16])
def test_it_is_never_worse_than_mmse(n, m):
    for taps, sigma, mean, rms in [
        ([1], 30, 50, 40),
        ([1], 5, 50, 12),
        ([1], 5, 50, 60),
        (DISPERSIVE, 20, 50, 30),
        (DISPERSIVE, 4, 20, 40),
        ([0.5, 0.5], 1, 50, 15),
    ]:
        experiment = Experiment(taps, sigma / (m - 1), mean, rms, n, m, chips=30_000)
        ber = experiment.ber(
            IterativeDetector(*experiment.model).detect(experiment.received).levels
        )
        assert ber <= 1.06 * experiment.mmse_ber() + 2e-4, (taps, sigma, mean, rms)


@pytest.mark.parametrize(
    ("n", "m", "sigma", "rms"), [(8, 2, 3, 20), (128, 2, 5, 45), (128, 8, 0.5, 25)]
)
def test_every_instruction_set_decodes(simd_target, n, m, sigma, rms):
    experiment = Experiment(DISPERSIVE, sigma, 50, rms, n, m, chips=30_000)
    levels = IterativeDetector(*experiment.model).detect(experiment.received).levels
    assert experiment.ber(levels) < (3e-3 if n == 8 else 3e-4)


@pytest.mark.parametrize("transform", ["hadamard", "fourier", "identity"])
def test_without_clipping_or_dispersion_it_meets_the_closed_form(transform):
    experiment = Experiment([1], 4, 50, 8, transform=transform)
    found = IterativeDetector(*experiment.model, transform=transform).detect(experiment.received)
    assert experiment.ber(found.levels) == pytest.approx(special.ndtr(-2), rel=0.05)
    assert found.noise_var == pytest.approx(0.25 * (4 / 8) ** 2, rel=0.01)
    assert not found.levels[:, ~experiment.data].any()


def test_clipped_ofdm_is_decoded_too():
    experiment = Experiment([1], 8, 50, 60, transform="fourier")
    one, many = (
        experiment.ber(
            IterativeDetector(*experiment.model, rounds, "fourier")
            .detect(experiment.received)
            .levels
        )
        for rounds in (1, 16)
    )
    assert many < one / 30


def test_easy_symbols_take_one_round():
    experiment = Experiment([1], 1, 50, 12, chips=12_800)
    assert IterativeDetector(*experiment.model).detect(experiment.received).rounds == 100


def test_llrs_tell_how_often_they_are_wrong():
    experiment = Experiment(DISPERSIVE, 8, 50, 35)
    llrs = run(experiment.received, hcm.iterative_detector(*experiment.model, soft_bits=True))
    wrong = (llrs > 0) != experiment.sent[:, 1:].ravel()
    assert wrong.mean() == pytest.approx(special.expit(-np.abs(llrs)).mean(), rel=0.25)


@pytest.mark.parametrize("noise_var", [0, 1e-30, 1e30])
@pytest.mark.parametrize("bias", [-1e4, 50, 1e4])
@pytest.mark.parametrize("taps", [[1], [0.5, 0.5], [1e-20, -1e-20]])
def test_the_output_stays_finite(simd_target, noise_var, bias, taps):
    chips = 50 + 30 * np.random.default_rng(0).standard_normal((7, 64))
    chips[1:5, 3] = [np.nan, np.inf, -np.inf, 1e38]
    chips[5] = 0
    found = IterativeDetector(64, range(64), taps, noise_var, 3, bias, P_MAX, 4).detect(chips)
    assert np.isfinite(found.levels).all()
    assert np.isfinite(found.noise_var).all()


def test_a_setter_changes_the_model_and_a_bad_value_leaves_it():
    experiment = Experiment([1], 5, 30, 50, chips=20_000)
    n, permutation, *_, gain, bias, p_max, _ = experiment.model
    block = hcm.iterative_detector(n, permutation, DISPERSIVE, 1, 1, 0, 1)
    for name, value in [
        ("taps", [1]),
        ("noise_var", 25),
        ("gain", gain),
        ("bias", bias),
        ("p_max", p_max),
    ]:
        getattr(block, f"set_{name}")(value)
    with pytest.raises(ValueError, match="p_max"):
        block.set_p_max(0)
    assert experiment.ber(run(experiment.received, block)) == 0


@pytest.mark.parametrize(
    "bad",
    [
        {"permutation": [0, 1, 2, 2]},
        {"taps": [0]},
        {"noise_var": -1},
        {"gain": 0},
        {"m": 3},
        {"rounds": 0},
    ],
)
def test_a_bad_parameter_is_named(bad):
    good = {
        "n": 4,
        "permutation": range(4),
        "taps": [1],
        "noise_var": 1,
        "gain": 1,
        "bias": 1,
        "p_max": 2,
    }
    with pytest.raises(ValueError, match=f"^{next(iter(bad))}"):
        hcm.iterative_detector(**good | bad)
