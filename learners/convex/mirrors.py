"""Mirror maps. Each holds an iterate, and moves it in its own geometry.

A mirror h has a `depth`, max h - min h; a `modulus` of strong convexity; and a `slope`, the size of the
feedback in the dual norm. Iterates start where h is least, which is the domain's centre.
"""

from math import log
from typing import Literal, TypeAlias

import numpy as np

from regretlab.envs.core import InputError, Kernel, Problem, Vector
from regretlab.envs.domains import Simplex, Spectrahedron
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


class MatrixEntropic(Entropic):
    """Von Neumann's entropy on the spectrahedron: X = exp(Y) / (1 + tr exp(Y)), where Y is minus the moves."""

    def __init__(self, problem: Problem, domain: Spectrahedron) -> None:
        super().__init__(problem)
        self.domain, budget = domain, domain.users * domain.trace
        self.depth, self.modulus = budget * log(domain.blocks * domain.dim + 1), 1 / budget

    def point(self) -> Vector:
        values, bases = self.domain.decompose(self.moved)
        with_slack = np.zeros(values.shape[1] + 1)  # the unspent trace competes too, with a loss of 0
        for user in range(len(values)):
            with_slack[:-1] = values[user]
            values[user] = self.domain.trace * exponential_weights(with_slack, 1.0)[:-1]
        return self.domain.compose(values, bases)


def mirror_for(problem: Problem, name: MirrorName) -> Euclidean | Entropic:
    if name == "euclidean":
        return Euclidean(problem)
    if isinstance(problem.domain, Spectrahedron):
        return MatrixEntropic(problem, problem.domain)
    if isinstance(problem.domain, Simplex):
        return Entropic(problem)
    raise InputError('the entropic mirror needs a simplex or a spectrahedron: set mirror = "euclidean".')
