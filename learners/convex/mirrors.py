"""Mirror maps. Each holds an iterate, and moves it in its own geometry.

A mirror h has a `depth`, max h - min h; a `modulus` of strong convexity; and a `slope`, the size of the
feedback in the dual norm. Iterates start where h is least, which is the domain's centre.
"""

from math import log
from typing import Literal, TypeAlias

import numpy as np

from regretlab.envs.core import InputError, Kernel, Problem, Vector, exp
from regretlab.envs.domains import Simplex, Spectrahedron
from regretlab.envs.domains.thresholded import Thresholded
from regretlab.learners.core import exponential_weights

MirrorName: TypeAlias = Literal["euclidean", "entropic"]


class Euclidean(Kernel):
    """Half the squared distance from the centre: a step, then a projection."""

    def __init__(self, problem: Problem) -> None:
        self.domain = problem.domain
        self.depth, self.modulus, self.slope = self.domain.radius**2 / 2, 1.0, problem.feedback_norm
        self.x = np.zeros(problem.dimension)

    def reset(self) -> None:
        self.x[:] = self.domain.centre

    def point(self) -> Vector:
        return self.x

    def descend(self, move: Vector) -> None:
        self.x[:] = self.domain.project(self.x - move)


class Entropic(Kernel):
    """Negative entropy on the simplex: multiply each weight by exp(-move)."""

    def __init__(self, problem: Problem) -> None:
        self.depth, self.modulus, self.slope = log(problem.dimension), 1.0, problem.feedback_peak
        self.moved = np.zeros(problem.dimension)

    def reset(self) -> None:
        self.moved[:] = 0.0

    def point(self) -> Vector:
        return exponential_weights(self.moved, 1.0)

    def descend(self, move: Vector) -> None:
        self.moved += move


class MatrixEntropic(Kernel):
    """Von Neumann's entropy on matrices: X = exp(Y) / (1 + tr exp(Y)), where Y is minus the moves."""

    def __init__(self, problem: Problem, domain: Spectrahedron) -> None:
        self.domain, self.slope, budget = domain, problem.feedback_peak, domain.users * domain.trace
        self.depth, self.modulus = budget * log(domain.blocks * domain.dim + 1), 1 / budget
        self.moved, self.x = np.zeros(domain.size), np.zeros(domain.size)

    def reset(self) -> None:
        self.moved[:] = 0.0
        self.x = self.domain.centre.copy()

    def point(self) -> Vector:
        return self.x

    def descend(self, move: Vector) -> None:
        if not np.any(move):  # as in most rounds of a hinge loss, which then need no eigenvalues
            return
        self.moved += move
        values, bases = self.domain.decompose(self.moved)
        self.x = self.domain.compose(self.shares(values), bases)

    def shares(self, values: Vector) -> Vector:
        """Share each user's trace by exponential weights. The unspent part competes too, at a loss of 0."""
        leaders = np.zeros((len(values), 1))
        for user in range(len(values)):
            leaders[user, 0] = min(values[user].min(), 0.0)
        weights, sums = exp(leaders - values), exp(leaders)
        for user in range(len(values)):
            sums[user, 0] += weights[user].sum()
        return self.domain.trace * weights / sums


class ThresholdedEntropic(Kernel):
    """Von Neumann's entropy on the matrix, plus the squared move of the threshold over 2 `rate`.

    `rate` is an eigenvalue of the centre, so that at the start both parts move as under one Euclidean step.
    """

    def __init__(self, problem: Problem, domain: Thresholded) -> None:
        self.domain, self.matrix = domain, MatrixEntropic(problem, domain.matrix)
        self.rate = self.threshold = float(domain.centre[0])
        self.depth = self.matrix.depth + domain.reach**2 / (2 * self.rate)
        self.modulus, self.slope = 1 / (domain.matrix.trace + self.rate), problem.feedback_peak

    def reset(self) -> None:
        self.matrix.reset()
        self.threshold = self.domain.centre[-1]

    def point(self) -> Vector:
        return self.domain.join(self.matrix.point(), self.threshold)

    def descend(self, move: Vector) -> None:
        self.matrix.descend(move[:-1])
        self.threshold = self.domain.clip(self.threshold - self.rate * move[-1])


Mirror: TypeAlias = Euclidean | Entropic | MatrixEntropic | ThresholdedEntropic


def mirror_for(problem: Problem, name: MirrorName) -> Mirror:
    if name == "euclidean":
        return Euclidean(problem)
    if isinstance(problem.domain, Spectrahedron):
        return MatrixEntropic(problem, problem.domain)
    if isinstance(problem.domain, Thresholded):
        return ThresholdedEntropic(problem, problem.domain)
    if isinstance(problem.domain, Simplex):
        return Entropic(problem)
    raise InputError('the entropic mirror needs a simplex or a spectrahedron: set mirror = "euclidean".')
