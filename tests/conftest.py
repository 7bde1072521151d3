import os

import pytest
from gnuradio.hcm import _kernels
from hypothesis import HealthCheck, settings

os.environ.setdefault("MPLBACKEND", "Agg")

settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    database=None,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")


@pytest.fixture(params=_kernels.simd_targets())
def simd_target(request):
    """Runs a test once on each instruction set that this CPU has."""
    _kernels.select_simd_target(request.param)
    assert _kernels.simd_target() == request.param
    yield request.param
    _kernels.select_simd_target(_kernels.simd_targets()[0])
