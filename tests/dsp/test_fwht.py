import numpy as np
import pytest
from gnuradio import hcm
from scipy.linalg import hadamard


def dense(x):
    """S·x by dense matrices; a large S is the Kronecker product of two small ones."""
    n = x.shape[-1]
    inner = min(n, 256)
    grid = x.astype(np.float64).reshape(-1, n // inner, inner)
    return (hadamard(n // inner) @ grid @ hadamard(inner)).reshape(x.shape)


def small_integers(shape, dtype=np.float32):
    """Every sum of these is exact, so results can be compared for equality."""
    return np.random.default_rng(0).integers(-8, 9, shape).astype(dtype)


@pytest.mark.parametrize("dtype", [np.float32, np.float64])
def test_every_size_matches_the_dense_matrix(simd_target, dtype):
    for n in 2 ** np.arange(1, 17):
        for rows in (1, 3, 19) if n < 4096 else (2,):
            x = small_integers((rows, n), dtype)
            expected = dense(x)
            result = hcm.fwht(x)
            assert result.dtype == dtype
            np.testing.assert_array_equal(result, expected)
            assert hcm.fwht(x, out=x) is x
            np.testing.assert_array_equal(x, expected)


@pytest.mark.parametrize("n", [512, 4096, 32768])
def test_long_rows_at_every_alignment_stay_within_their_output(simd_target, n):
    x = small_integers(n)
    expected = dense(x)
    for start in range(17):
        memory = np.zeros(n + 32, np.float32)
        hcm.fwht(x, out=memory[start : start + n])
        np.testing.assert_array_equal(memory, np.pad(expected, (start, 32 - start)))


def test_strided_arrays():
    x = small_integers((64, 64))
    for view in (x.T, x[::2], x[:, ::2], x[:, ::-1], np.broadcast_to(x[0], (3, 64))):
        np.testing.assert_array_equal(hcm.fwht(view), dense(view))
    out = np.zeros((64, 128), np.float32)
    hcm.fwht(x, out=out[:, ::2])
    np.testing.assert_array_equal(out[:, ::2], dense(x))
    assert not out[:, 1::2].any()


def test_unaligned_read_only_and_byte_swapped_input():
    x = small_integers(64)
    unaligned = np.frombuffer(b"\0" + x.tobytes(), np.float32, offset=1)
    for odd in (unaligned, x.astype(">f4"), x.astype(np.int8), x.tolist()):
        np.testing.assert_array_equal(hcm.fwht(odd), dense(x))


@pytest.mark.parametrize("shift", [-100, -1, 1, 100])
def test_overlapping_arrays(shift):
    memory = small_integers(1024)
    x, out = (memory[start : start + 512].reshape(4, 128) for start in (200, 200 + shift))
    expected = dense(x)
    np.testing.assert_array_equal(hcm.fwht(x, out=out), expected)


def test_no_rows():
    assert hcm.fwht(np.empty((0, 8), np.float32)).shape == (0, 8)


@pytest.mark.parametrize(
    ("x", "out", "message"),
    [
        (np.ones(100), None, "power of two"),
        (np.ones(100), np.ones(100), "power of two"),
        (np.ones((2, 4)), np.ones((4, 2)), "out must be"),
        (np.ones(1), None, "power of two"),
        (np.ones(2**17), None, "65536"),
        (3.0, None, "last axis"),
        (np.ones(8, complex), None, "real numbers"),
        (np.ones(8), np.ones(4), "out must be"),
        (np.ones(8), np.ones(8, np.float32), "out must be"),
        (np.ones(8), np.frombuffer(bytes(64)), "read-only"),
    ],
)
def test_bad_arguments(x, out, message):
    with pytest.raises((ValueError, TypeError), match=message):
        hcm.fwht(x, out)
