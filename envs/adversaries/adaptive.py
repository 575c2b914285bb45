"""Opponents that see the action before they choose the loss. Each forces its regret on every learner."""

from math import pi, sqrt
from typing import Annotated

import numpy as np
from annotated_types import Ge

from regretlab.envs.core import Kernel, Vector, checked, dot, one_hot
from regretlab.envs.core.parameters import Arms, Dimension, Positive
from regretlab.envs.domains import Ball
from regretlab.envs.losses import arms_problem, linear_problem, quadratic_problem

SPIRAL_ROOM = 1.3
"""The mean target stays within π / √6 strides of the origin, so a disc of this many strides holds it."""


def across(v: Vector, side: Vector) -> Vector:
    """Return the unit vector in the first two coordinates that is orthogonal to `v` and leans to `side`."""
    length = np.sqrt(v[0] * v[0] + v[1] * v[1])
    first, second = (-v[1] / length, v[0] / length) if length > 0.0 else (1.0, 0.0)
    unit = first * one_hot(0, v) + second * one_hot(1, v)
    return unit * (1.0 if dot(unit, side) >= 0.0 else -1.0)


class Cover(Kernel):
    """The arm about to be played, or the likeliest, loses 1 and the others 0.

    A learner that picks single arms has regret of at least T (1 - 1/A). Cover (1965).
    """

    within_bounds = True

    @checked
    def __init__(self, arms: Arms = 2) -> None:
        self.problem = arms_problem(arms, adaptive=True)

    def draw(self, t: int, x: Vector, key: int) -> Vector:
        return one_hot(int(np.argmax(x)), x)


class Contrarian(Kernel):
    """Linear losses on a ball: the gradient is ±e₁, with the sign of the action's first coordinate.

    Dynamic regret is at least radius * lipschitz * T.
    """

    within_bounds = True

    @checked
    def __init__(self, dim: Dimension = 1, radius: Positive = 1.0, lipschitz: Positive = 1.0) -> None:
        self.lipschitz = lipschitz
        self.problem = linear_problem(Ball(dim, radius), lipschitz, adaptive=True)

    def draw(self, t: int, x: Vector, key: int) -> Vector:
        return one_hot(0, x) * (self.lipschitz if x[0] >= 0.0 else -self.lipschitz)


class Orthogonal(Kernel):
    """Linear losses on a ball: each gradient is orthogonal to the sum so far, and never pays the learner.

    Regret is at least radius * lipschitz * √T. Abernethy, Bartlett, Rakhlin and Tewari (2008).
    """

    @checked
    def __init__(
        self, dim: Annotated[Dimension, Ge(2)] = 2, radius: Positive = 1.0, lipschitz: Positive = 1.0
    ) -> None:
        self.lipschitz, self.summed = lipschitz, np.zeros(dim)
        self.problem = linear_problem(Ball(dim, radius), lipschitz, adaptive=True)

    def reset(self, key: int) -> None:
        self.summed[:] = 0.0

    def draw(self, t: int, x: Vector, key: int) -> Vector:
        direction = across(self.summed, x)
        self.summed += direction
        return self.lipschitz * direction


class Spiral(Kernel):
    """Quadratic losses on a disc: each target is a `stride` from the mean target, away from the action.

    Regret is at least beta * stride² * (1 + 1/2 + ... + 1/T) / 2.
    Abernethy, Bartlett, Rakhlin and Tewari (2008).
    """

    @checked
    def __init__(self, beta: Positive = 1.0, stride: Positive = 1.0) -> None:
        self.stride, self.mean = stride, np.zeros(2)
        reach = stride * (SPIRAL_ROOM + sqrt(1 + pi**2 / 6))
        self.problem = quadratic_problem(Ball(2, SPIRAL_ROOM * stride), beta, reach, adaptive=True)

    def reset(self, key: int) -> None:
        self.mean[:] = 0.0

    def draw(self, t: int, x: Vector, key: int) -> Vector:
        away = self.stride * across(self.mean, self.mean - x)
        target = self.mean + away
        self.mean += away / t
        return target
