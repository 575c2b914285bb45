"""`exp` and `log` from additions and multiplications, for numbers and vectors alike.

The system's versions do not vectorise, and their last bit depends on the processor. These are within
three units in the last place and give the same bits on every node of a cluster.
"""

from math import factorial, inf, nan, pi, sqrt
from typing import Any

import numpy as np

from regretlab.envs.core.vectors import where

LN2_HIGH, LN2_LOW = 0.6931471803691238, 1.9082149292705877e-10  # integer multiples of the first are exact
LOG2_E = 1.4426950408889634
ROUNDER = 1.5 * 2**52 + 1023  # adding it leaves the nearest integer, biased as an exponent, in the low bits
FRACTION_BITS, ONE_BITS = 2**52 - 1, 1023 << 52
ROOT_2 = sqrt(2)

EXP = tuple(1 / factorial(n) for n in range(14))
ATANH = tuple(2 / (2 * n + 1) for n in range(11))
SINE = tuple((-1) ** n * pi ** (2 * n + 1) / factorial(2 * n + 1) for n in range(11))


def low_bits_as_exponent(x: Any) -> Any:
    return (np.asarray(x, float).view(np.int64) << 52).view(np.float64)[()]


def mantissa(x: Any) -> Any:
    return (np.asarray(x, float).view(np.int64) & FRACTION_BITS | ONE_BITS).view(np.float64)[()]


def biased_exponent(x: Any) -> Any:
    return 1.0 * (np.asarray(x, float).view(np.int64) >> 52 & 0x7FF)


def exp(x: Any) -> Any:
    """Return e to the `x`: exactly 0 below -708, where it would be subnormal, and infinite above 709."""
    inside = np.minimum(np.maximum(x, -708.0), 709.0)
    rounded = inside * LOG2_E + ROUNDER
    twos = rounded - ROUNDER
    r = inside - twos * LN2_HIGH - twos * LN2_LOW
    r2 = r * r
    r4 = r2 * r2
    low = (EXP[2] + r * EXP[3]) + r2 * (EXP[4] + r * EXP[5])  # three short chains, not one long one
    middle = (EXP[6] + r * EXP[7]) + r2 * (EXP[8] + r * EXP[9])
    high = (EXP[10] + r * EXP[11]) + r2 * (EXP[12] + r * EXP[13])
    power = (1.0 + (r + r2 * (low + r4 * (middle + r4 * high)))) * low_bits_as_exponent(rounded)
    return where(x < -708.0, 0.0, where(x > 709.0, inf, power))


def log(x: Any) -> Any:
    """Return the natural logarithm, from the series of 2 atanh((m - 1) / (m + 1)) for the mantissa m."""
    subnormal = x < 1e-300
    normal = x * where(subnormal, 2.0**100, 1.0)
    large = mantissa(normal) > ROOT_2
    m = mantissa(normal) * where(large, 0.5, 1.0)
    twos = biased_exponent(normal) - where(subnormal, 1123.0, 1023.0) + where(large, 1.0, 0.0)
    r = (m - 1.0) / (m + 1.0)
    s = r * r
    q = s * s
    odd = ATANH[1] + q * (ATANH[3] + q * (ATANH[5] + q * (ATANH[7] + q * ATANH[9])))
    even = ATANH[2] + q * (ATANH[4] + q * (ATANH[6] + q * (ATANH[8] + q * ATANH[10])))
    value = twos * LN2_HIGH + (2.0 * r + (r * s * (odd + s * even) + twos * LN2_LOW))
    return where(x > 0.0, where(x < inf, value, inf), where(x == 0.0, -inf, nan))


def sin_pi(x: Any) -> Any:
    """Return sin(pi x) for x in [-1/2, 1/2]."""
    s = x * x
    q = s * s
    even = SINE[0] + q * (SINE[2] + q * (SINE[4] + q * (SINE[6] + q * (SINE[8] + q * SINE[10]))))
    odd = SINE[1] + q * (SINE[3] + q * (SINE[5] + q * (SINE[7] + q * SINE[9])))
    return x * (even + s * odd)
