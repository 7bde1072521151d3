import numpy as np
import pytest
from gnuradio import hcm
from support.flowgraphs import run, run_tagged, tag


def bits(n, m, symbols):
    return np.random.default_rng(n).integers(0, 2, symbols * (n - 1) * int(np.log2(m)), np.uint8)


@pytest.mark.parametrize("chunk", [5, 10**6])
@pytest.mark.parametrize(("n", "m"), [(4, 2), (16, 4), (64, 64)])
def test_the_summed_light_of_nonlinear_leds_is_the_single_source_signal(n, m, chunk):
    sent, order = bits(n, m, 6), hcm.random_permutation(n, 2)
    chips = run(
        sent, hcm.mapper(n, m), hcm.modulator(n), hcm.interleaver(order), hcm.cp_insert(n, 3)
    )
    light, tags = run_tagged(
        sent,
        hcm.mapper(n, m),
        hcm.led_array(n, m, 3, order),
        hcm.led_array_light(n, m, p_max=n - 1, nonlinearity=1),
        tags=[tag(sent.size // 2, "half", 1)],
        chunk=chunk,
    )
    np.testing.assert_allclose(light, chips / 2, atol=1e-4)
    assert tags == [(3 * (n + 3), "half", 1)]


def test_every_led_is_on_for_half_of_each_symbol():
    drives = run(bits(8, 4, 5), hcm.mapper(8, 4), hcm.led_array(8, 4))
    assert drives.shape == (5 * 8, 7 * 3) and set(drives.flat) == {0, 1}
    assert (drives.reshape(5, 8, -1).sum(axis=1) == 4).all()


def test_the_largest_symbol_is_decoded():
    n, sent = 4096, bits(4096, 2, 1)
    array = hcm.led_array(n, 2), hcm.led_array_light(n, 2, p_max=n - 1)
    receiver = hcm.cp_remove(n, 0), hcm.demodulator(n), hcm.demapper(n, 2)
    np.testing.assert_array_equal(run(sent, hcm.mapper(n, 2), *array, *receiver, out="u1"), sent)


def test_bad_parameters_are_named():
    with pytest.raises(ValueError, match="cp"):
        hcm.led_array(8, 2, cp=9)
    with pytest.raises(ValueError, match="permutation"):
        hcm.led_array(8, 2, permutation=[0, 1, 2, 3])
    with pytest.raises(ValueError, match="nonlinearity"):
        hcm.led_array_light(8, 2, nonlinearity=-1)
