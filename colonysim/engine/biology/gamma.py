"""Quantiles of the gamma law with mean 1 and a CV of at most 1. Its shape is a = 1 / CV².

The Cornish–Fisher expansion gives the quantile of a narrow law outright. For a wider one it is the first guess, and
Newton's method corrects it. The law's tails are incomplete gamma functions: the lower is summed by its power series,
and the upper by Legendre's continued fraction.
"""

import math

from colonysim.support.jit import unfused

_NARROW = 0.007  # a CV below which the expansion is exact to rounding
_UPPER_TAIL = 0.9  # from this share on, the lower tail is too near to 1 to be precise
_MOST_NEWTON_STEPS, _MOST_TERMS, _FRACTION_DEPTH = 12, 2000, 120  # the laws that are allowed need no more


@unfused
def gamma_quantile(share: float, cv: float) -> float:
    """The value below which this share of the law lies."""
    z = _normal_quantile(share)
    value = _cornish_fisher(min(max(z, -1.5 / cv), 3.0 / cv), cv)  # farther out, the expansion diverges
    if cv < _NARROW:
        return value
    shape = 1.0 / (cv * cv)
    density_at_mean = _density_at_mean(shape)
    # The logarithm of either tail is concave in that of the value, so Newton's method on those cannot go astray.
    for _ in range(_MOST_NEWTON_STEPS):
        if share < _UPPER_TAIL:
            wanted, ratio, sign = share, _lower_ratio(shape, shape * value), -1.0
        else:
            wanted, ratio, sign = 1.0 - share, _upper_ratio(shape, shape * value), 1.0
        excess = math.log(ratio * density_at_mean / wanted) - shape * (value - 1.0 - math.log(value))
        step = sign * excess * ratio
        value += value * math.expm1(step)
        if step * step < 1e-17 * cv:  # the next would be lost in rounding
            break
    return value


@unfused
def _normal_quantile(share: float) -> float:
    """By Newton's method on the logarithm of the nearer tail, from Pólya's approximation."""
    wanted = min(share, 1.0 - share)
    z = math.sqrt(-0.5 * math.pi * math.log(4.0 * wanted * (1.0 - wanted)))
    for _ in range(_MOST_NEWTON_STEPS):
        tail, density = 0.5 * math.erfc(z / math.sqrt(2.0)), math.exp(-0.5 * z * z) / math.sqrt(2.0 * math.pi)
        step = math.log(tail / wanted) * tail / density
        z += step
        if abs(step) < 1e-7:
            break
    return -z if share < 0.5 else z


@unfused
def _cornish_fisher(z: float, cv: float) -> float:
    """The quantile as a series in the CV, where the normal law's is z. The smallest terms are added first."""
    s = z * z
    total = -z * (((3753.0 * s + 4353.0) * s - 289517.0) * s - 289717.0) / 146966400.0
    total = cv * total + (((12.0 * s - 243.0) * s - 923.0) * s + 1472.0) / 204120.0
    total = cv * total + z * ((9.0 * s + 256.0) * s - 433.0) / 38880.0
    total = cv * total - ((3.0 * s + 7.0) * s - 16.0) / 810.0
    total = cv * total + z * (s - 7.0) / 36.0
    total = cv * total + (s - 1.0) / 3.0
    return 1.0 + cv * (cv * total + z)


@unfused
def _density_at_mean(a: float) -> float:
    if a < 100.0:
        return a**a * math.exp(-a) / math.gamma(a)
    stirling_series = 1.0 / (12.0 * a) - 1.0 / (360.0 * a**3) + 1.0 / (1260.0 * a**5)  # where that would overflow
    return math.sqrt(a / (2.0 * math.pi)) * math.exp(-stirling_series)


@unfused
def _lower_ratio(a: float, x: float) -> float:
    """The lower incomplete gamma function γ(a, x) over xᵃ e⁻ˣ."""
    total = term = 1.0
    for k in range(1, _MOST_TERMS):
        term *= x / (a + k)
        total += term
        if term < 1e-17 * total:
            break
    return total / a


@unfused
def _upper_ratio(a: float, x: float) -> float:
    """The upper incomplete gamma function Γ(a, x) over xᵃ e⁻ˣ."""
    rest = 0.0
    for k in range(_FRACTION_DEPTH, 0, -1):
        rest = k * (a - k) / (x - a + 2 * k + 1 + rest)
    return 1.0 / (x - a + 1.0 + rest)
