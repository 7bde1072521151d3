"""The tuned drive: the swing with the least BER, with the bias holding the emitted power."""

import math
from collections.abc import Callable
from functools import cache

import numpy as np
from scipy import optimize, special

from .chain import Chain
from .setups import Setup

# No measurement draws these bits, so tuning cannot fit itself to the errors that get counted.
_PILOT_SEED = 1 << 64
_PILOT_CHIPS = 1 << 17
# Beyond this, in units of p_max, the LED is only ever dark or at its peak.
_MOST_SWING = 8


def best_swing(setup: Setup) -> float:
    headroom = min(setup.power, setup.peak_light - setup.power)
    least = headroom / (setup.n if setup.scheme == "led-array" else 8)
    return _minimise(lambda swing: _log_error_rate(setup, swing), least, _MOST_SWING * setup.p_max)


def _minimise(cost: Callable[[float], float], least: float, most: float) -> float:
    """Doubles the swing while that helps, then refines. Of equally good swings, the least wins."""

    @cache
    def at(octave: float) -> float:
        return cost(least * 2**octave) + 1e-4 * octave

    best = 0
    for octave in range(1, math.ceil(math.log2(most / least)) + 1):
        if at(octave) < at(best):
            best = octave
        elif octave > best + 1:
            break
    found = optimize.minimize_scalar(at, bounds=(best - 1, best + 1), options={"xatol": 0.02})
    return least * 2 ** float(min(found.x, best, key=at))


def _log_error_rate(setup: Setup, swing: float) -> float:
    """Clipping and interference are simulated, and the noise is integrated exactly.

    That ranks drives whose errors would be far too rare to count.
    """
    chain, source = Chain(setup, swing), np.random.SFC64(_PILOT_SEED)
    levels = chain.modem.map(chain.random_bits(source, _PILOT_CHIPS))
    light = chain.transmit(levels)
    clean = chain.receive(light)
    sigma = np.maximum((chain.receive(chain.add_noise(source, light)) - clean).std(axis=0), 1e-4)

    steps = 2.0 ** np.array(chain.modem.widths, np.float32) - 1
    half_step, error = 0.5 / np.maximum(steps, 1), clean - levels
    below = ((half_step + error) / sigma)[(levels > 0) & (steps > 0)]
    above = ((half_step - error) / sigma)[(levels < 1) & (steps > 0)]
    margins = np.concatenate([below, above])
    margins = margins[margins < max(margins.min(), 0) + 5].astype(np.float64)
    return float(special.logsumexp(special.log_ndtr(-margins)))
