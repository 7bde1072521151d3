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


def describe_error_rate(errors: int, bits: int, level: float = 0.95) -> str:
    """One line for a person to read.

    >>> describe_error_rate(20, 10_000)
    '2.00e-03 (95%: 1.22e-03 to 3.09e-03), 20 errors in 10,000 bits'
    """
    if not bits:
        return "no bits yet"
    low, high = error_rate_interval(errors, bits, level)
    interval = f"{100 * level:g}%: {low:.2e} to {high:.2e}"
    if not errors:
        return f"below {high:.2e} ({100 * level:g}%), 0 errors in {bits:,} bits"
    noun = "error" if errors == 1 else "errors"
    return f"{errors / bits:.2e} ({interval}), {errors:,} {noun} in {bits:,} bits"
