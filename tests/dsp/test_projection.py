import numpy as np
import pytest
from gnuradio.hcm.dsp.projection import Projection


def project(samples, pieces=1):
    projection = Projection()
    outputs = [projection.process(piece) for piece in np.array_split(samples, pieces)]
    return np.concatenate([*outputs, projection.flush()])


def likeness(a, b):
    return abs(np.corrcoef(a, b)[0, 1])


@pytest.fixture
def signal():
    return np.random.default_rng(0).standard_normal(40_001)


@pytest.mark.parametrize("degrees", [0, 30, 90, 135, 180, 270])
@pytest.mark.parametrize("gain", [1e-4, 1e3])
def test_a_burst_is_recovered_at_any_rotation_under_dc_and_noise(signal, degrees, gain):
    noise = np.random.default_rng(1).standard_normal((60_001, 2)) @ [0.1, 0.1j]
    rotated = np.pad(signal, (20_000, 0)) * np.exp(1j * np.radians(degrees))
    output = project(gain * (rotated + noise + 30 - 20j))[20_000:]
    assert likeness(output[:1000], signal[:1000]) > 0.98
    assert likeness(np.diff(output), np.diff(signal)) > 0.994  # noise on one axis allows 0.995


def test_the_sign_holds_while_the_axis_drifts_through_half_a_turn():
    signal = np.random.default_rng(0).standard_normal(400_000)
    output = project(signal * np.exp(1j * np.linspace(0, 4, signal.size)))
    assert likeness(output, signal) > 0.99


def test_the_output_does_not_depend_on_the_cuts(signal):
    samples = signal * np.exp(1j) + 0.1j * signal[::-1]
    np.testing.assert_allclose(project(samples, 333), project(samples), atol=1e-5)


@pytest.mark.parametrize("fault", [np.nan, np.inf, 1e30])
def test_it_recovers_from_wild_samples(signal, fault):
    samples = signal * np.exp(1j)
    samples[5000:5300] = fault
    assert likeness(project(samples)[6000:], signal[6000:]) > 0.999
