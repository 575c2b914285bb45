"""Weights to draw from, which change one at a time."""

import numpy as np

from regretlab.envs.core import Kernel, Vector, one_hot, where
from regretlab.envs.core.vectors import SHORT, running_total


class FlatUrn(Kernel):
    """For a few arms: every operation is a handful of vector instructions."""

    def __init__(self, arms: int) -> None:
        self.weights, self.cumulative = np.zeros((2, arms))
        self.total = 0.0

    def fill(self, weights: Vector) -> None:
        self.weights[:] = weights
        self.cumulative[:] = running_total(weights)
        self.total = self.cumulative[-1]

    def weight(self, arm: int) -> float:
        return self.weights[arm]

    def set(self, arm: int, weight: float) -> None:
        self.fill(where(one_hot(arm, self.weights) > 0.0, weight, self.weights))

    def draw(self, quantile: float) -> int:
        return int(np.count_nonzero(self.cumulative <= quantile * self.total))


class TreeUrn(Kernel):
    """For many arms: a binary tree of sums, in which a change and a draw take logarithmic time."""

    def __init__(self, arms: int) -> None:
        self.first_leaf = 1 << (arms - 1).bit_length()
        self.sums, self.total = np.zeros(2 * self.first_leaf), 0.0

    def fill(self, weights: Vector) -> None:
        for arm in range(len(weights)):
            self.sums[self.first_leaf + arm] = weights[arm]
        for node in range(self.first_leaf - 1, 0, -1):
            self.sums[node] = self.sums[2 * node] + self.sums[2 * node + 1]
        self.total = self.sums[1]

    def weight(self, arm: int) -> float:
        return self.sums[self.first_leaf + arm]

    def set(self, arm: int, weight: float) -> None:
        node = self.first_leaf + arm
        self.sums[node] = weight
        while node > 1:
            node //= 2
            self.sums[node] = self.sums[2 * node] + self.sums[2 * node + 1]
        self.total = self.sums[1]

    def draw(self, quantile: float) -> int:
        left, node = quantile * self.total, 1
        while node < self.first_leaf:
            lower, upper = self.sums[2 * node], self.sums[2 * node + 1]
            past = (left >= lower) & (upper > 0.0)  # no branch, which would be guessed wrong half the time
            left, node = left - past * lower, 2 * node + int(past)
        return node - self.first_leaf


def urn_for(arms: int) -> FlatUrn | TreeUrn:
    return FlatUrn(arms) if arms <= SHORT else TreeUrn(arms)
