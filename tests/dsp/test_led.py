import numpy as np
import pytest
from gnuradio.hcm.dsp import led, led_array
from scipy.linalg import hadamard

DRIVE = np.linspace(-2, 12, 1401)


@pytest.mark.parametrize("model", led.MODELS)
@pytest.mark.parametrize("nonlinearity", [0, 1e-6, 0.3, 1])
def test_light_rises_with_drive_and_stays_in_range(model, nonlinearity):
    light = led.light([*DRIVE, np.inf], 4, nonlinearity, model)
    assert np.diff(light).min() > -1e-12
    assert light[0] == 0 and 2 <= light[-1] <= 4
    assert led.light([np.nan, -np.inf], 4, nonlinearity, model).tolist() == [0, 0]
    if nonlinearity < 1e-3:
        np.testing.assert_allclose(light[:-1], np.clip(DRIVE, 0, 4), atol=1e-5)


def test_rapp_is_the_textbook_formula():
    drive, knee = DRIVE[DRIVE > 0], 2.5
    expected = drive / (1 + (drive / 4) ** (2 * knee)) ** (1 / (2 * knee))
    np.testing.assert_allclose(led.light(drive, 4, 1 / knee, "rapp"), expected)


@pytest.mark.parametrize("model", led.MODELS)
@pytest.mark.parametrize(("n", "m"), [(4, 2), (8, 4), (64, 16)])
def test_a_nonlinear_array_emits_the_hcm_signal(n, m, model):
    u = np.random.default_rng(n).integers(0, m, (5, n)) / (m - 1)
    u[:, 0] = 0
    h = (hadamard(n) + 1) // 2
    x = u @ h + (1 - u) @ (1 - h)
    on = led_array.switch(u, m)
    assert on.shape == (5, n, (n - 1) * (m - 1)) and on.dtype == bool
    np.testing.assert_allclose(on.sum(axis=-1), (m - 1) * x, atol=1e-9)
    full = {"quadratic": 0.5, "rapp": 0.5**0.5}[model]
    np.testing.assert_allclose(led_array.total_light(on, n - 1, 1, model), full * x, rtol=1e-5)
