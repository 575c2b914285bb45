"""Every vector operation, compiled at short and long lengths, against NumPy."""

import numpy as np
import pytest

from regretlab.envs.core import Kernel, coins, exp, log, normals, one_hot, sample, total, uniforms, where
from regretlab.sweeps.games.groups import CompiledGroup, CompiledParts

VECTORS, NUMBERS = 9, 14


class Calculator(Kernel):
    def __init__(self, n):
        self.x, self.y = np.zeros((2, n))
        self.vectors, self.numbers = np.zeros((VECTORS, n)), np.zeros(NUMBERS)

    def calculate(self, key):
        x, y, out = self.x, self.y, self.vectors
        out[0] = (x + y) * (2 - x) / (y * y + 1) - (-x)
        out[1] = np.minimum(x, y) + np.maximum(0.0, x) + abs(y) + np.sqrt(np.abs(x))
        out[2] = where((x < y) & (x >= 0) | (y == x), x, 7.0) + 1.0 * (x != y) + (x > y) * y
        out[3] = exp(x) + log(y)
        out[4] = uniforms(key, x) + coins(key, x) + one_hot(len(x) - 1, x)
        out[5] = normals(key, x)
        out[6][:] = 3.0
        row = out[6]
        row += x
        row *= 2.0
        row[-1] = y[0]
        fresh = x.copy()
        fresh -= y
        out[7] = fresh
        self.y = y * 2.0
        out[8] = self.y
        numbers = self.numbers
        numbers[0], numbers[1], numbers[2] = total(x), np.min(x), x.max()
        numbers[3], numbers[4], numbers[5] = np.argmin(x), x.argmax(), np.argmax(x > 1.0)
        numbers[6], numbers[7], numbers[8] = np.count_nonzero(x > 0), np.any(x > 1.0), np.all(x > -1.5)
        numbers[9], numbers[10] = sample(np.abs(out[4]) + 0.1, 0.37), (x + 1.0)[-1]
        numbers[11], numbers[12], numbers[13] = len(out), np.all(x == x), np.min(0.0 * out[4] + 5.0)


def calculate_all(calculators, key):
    for r in range(len(calculators)):
        calculators[r].calculate(key + r)


@pytest.mark.parametrize("n", [1, 3, 13, 64, 65, 72, 1003])
def test_compiled_operations_give_numpys_bits(n):
    template, world = Calculator(n), np.random.default_rng(n)
    parts = CompiledParts([template], [(calculate_all, (0,))])
    assert parts.layouts[0].simd, "it fell back to ordinary arrays"
    xs, ys = world.normal(size=(2, 6, n))
    xs[1], ys[1] = xs[1].round(), ys[1].round()  # ties
    xs[2, -1], ys[3, 0], xs[4, n // 2] = np.nan, np.nan, -np.inf
    group = CompiledGroup(parts, 6)
    group.put(template, "x", xs)
    group.put(template, "y", ys)
    group.run(calculate_all, 40)
    for r in range(6):
        twin = Calculator(n)
        twin.x[:], twin.y[:] = xs[r], ys[r]
        with np.errstate(all="ignore"):
            twin.calculate(40 + r)
        np.testing.assert_array_equal(group.get(template, "vectors")[r], twin.vectors)
        np.testing.assert_array_equal(group.get(template, "numbers")[r], twin.numbers)


def test_all_long_lengths_share_one_kernel():
    first, second = (CompiledParts([Calculator(n)], [(calculate_all, (0,))]) for n in (100, 10_000))
    assert first.code[calculate_all] is second.code[calculate_all]
