"""Confidence intervals for error rates."""


def error_rate_interval(errors: float, trials: float, level: float = 0.95) -> tuple[float, float]:
    """The Clopper-Pearson interval for independent trials. No errors still leaves an upper bound.

    >>> [round(bound, 4) for bound in error_rate_interval(0, 1000)]
    [0.0, 0.0037]
    """
    from scipy.special import betaincinv  # slow to import, and most flowgraphs never need it

    tail = (1 - level) / 2
    low = betaincinv(errors, trials - errors + 1, tail) if errors > 0 else 0
    high = betaincinv(errors + 1, trials - errors, 1 - tail) if errors < trials else 1
    return float(low), float(high)
