import numpy as np
import pytest
from gnuradio.hcm.dsp.resample import Resampler


def tones(rate, count, highest):
    seconds = np.arange(count) / rate
    return 50 + np.sin(2 * np.pi * highest * seconds) + np.cos(0.4 * np.pi * highest * seconds)


@pytest.mark.parametrize("rate_in", [44_100, 32_000, 96_000, 48_048, 2.5e6])
@pytest.mark.parametrize("pieces", [1, 97])
def test_tones_under_daylight_come_out_as_if_sampled_at_the_new_rate(rate_in, pieces):
    highest = 0.35 * min(rate_in, 48_000)
    resampler = Resampler(rate_in, 48_000)
    samples = tones(rate_in, int(rate_in / 10), highest)
    outputs = [resampler.process(piece) for piece in np.array_split(samples, pieces)]
    output = np.concatenate([*outputs, resampler.flush()])
    assert output.size == pytest.approx(4800, abs=1)
    expected = tones(48_000, output.size, highest)
    np.testing.assert_allclose(output[20:-20], expected[20:-20], atol=2e-3)


def test_an_absurd_ratio_is_refused():
    with pytest.raises(ValueError, match="limits"):
        Resampler(48, 48e6)
