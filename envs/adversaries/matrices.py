"""The sequence on which matrix exponential learning attains its bound."""

from math import sqrt

import numpy as np

from regretlab.envs.adversaries.script import Scripted, Stretch, steady
from regretlab.envs.core import Vector, checked
from regretlab.envs.core.parameters import Arms, Count, NonNegative, Probability
from regretlab.envs.domains import Spectrahedron
from regretlab.envs.losses import LinearLoss, linear_problem


def off_the_axes(eigenvalues: Vector) -> Vector:
    """Return the flat matrix with these eigenvalues in a fixed basis, in which no entry is spared."""
    normal = np.arange(1.0, len(eigenvalues) + 1)
    reflection = np.eye(len(normal)) - 2 * np.outer(normal, normal) / (normal @ normal)
    matrix = np.einsum("ik,k,jk->ij", reflection, eigenvalues, reflection)
    return ((matrix + matrix.T) / 2).ravel()


class MatrixZigzag(Scripted):
    """Linear losses on the spectrahedron, with eigenvalues ±1 in a fixed, rotated basis.

    For `opening` √T rounds the gradient is -I, which draws the whole trace in. Then the two halves of
    the spectrum lose in turn, and for the last `ending` √T rounds one direction alone wins. With chance
    `flips`, a round's sign is reversed.
    """

    within_bounds = True

    @checked
    def __init__(
        self,
        horizon: Count,
        dim: Arms = 2,
        opening: NonNegative = 3.0,
        ending: NonNegative = 3.0,
        flips: Probability = 0.0,
    ) -> None:
        domain, numbers = Spectrahedron(dim), np.arange(dim)
        last = min(round(ending * sqrt(horizon)), horizon)
        first = min(round(opening * sqrt(horizon)), horizon - last)
        pairs, odd = divmod(horizon - first - last, 2)
        swing = off_the_axes(np.where(numbers < dim // 2, 1.0, -1.0))
        script = [
            steady(first + odd, -np.eye(dim).ravel()),
            Stretch(2 * pairs, swing, -swing),
            steady(last, off_the_axes(np.where(numbers == 0, -1.0, 1.0))),
        ]
        super().__init__(script, flips)
        variation = self.variation(script, LinearLoss(domain).change)
        self.problem = linear_problem(domain, sqrt(dim), (-1.0, 1.0), variation=variation)
