"""Water-filling, the classical method for the sum rate of a MIMO uplink."""

from typing import Literal

import numpy as np

from regretlab.envs.core import Feedback, InputError, Problem, Vector, checked
from regretlab.envs.domains.batched import pour, with_spectrum
from regretlab.envs.losses.sum_rate import SumRate

TINY = 1e-12


def interference_free(slopes: Vector, covariances: Vector) -> Vector:
    """Return Hᴴ (W - H Q Hᴴ)⁻¹ H = (I - V Q)⁻¹ V, each user's channel with its own signal taken out.

    A noisy V is first clipped to what a channel can give: V ⪰ 0, with the eigenvalues of V Q below 1.
    """
    values, bases = np.linalg.eigh(slopes)
    root = with_spectrum(np.sqrt(np.maximum(values, 0.0)), bases)
    values, bases = np.linalg.eigh(root @ covariances @ root)
    return root @ with_spectrum(1 / np.maximum(1 - values, TINY), bases) @ root


class WaterFilling:
    """Users answer the others' interference with their best covariance: one a round in turn, or all at once.

    In turn, on a static channel, the sum rate rises to the capacity (Yu, Rhee, Boyd and Cioffi, 2004).
    All at once, it may cycle. Neither has a regret bound. It starts from full power, evenly spread.
    """

    needs = Feedback.GRADIENT

    @checked
    def __init__(self, problem: Problem, order: Literal["iterative", "simultaneous"] = "iterative") -> None:
        if not isinstance(problem.family, SumRate):
            raise InputError("it needs the rates of the environment mimo: try mxl or ogd.")
        if problem.family.normalised:
            raise InputError("it reads the channel from the gradient's size: set normalise = false in mimo.")
        self.domain, self.in_turn = problem.family.domain, order == "iterative"
        self.x, self.turn = np.zeros(problem.dimension), 0

    def reset(self, horizon: int) -> None:
        self.domain.matrices(self.x)[:] = np.eye(self.domain.dim) * self.domain.trace / self.domain.dim

    def act(self, t: int, key: int) -> Vector:
        self.turn = (t - 1) % self.domain.users
        return self.x

    def update(self, x: Vector, gradient: Vector) -> None:
        movers = slice(self.turn, self.turn + 1) if self.in_turn else slice(None)
        covariances = self.domain.matrices(self.x)[movers]
        slopes = -self.domain.matrices(self.domain.tangent(gradient))[movers]
        gains, modes = np.linalg.eigh(interference_free(slopes, covariances))
        covariances[:] = with_spectrum(pour(1 / np.maximum(gains, TINY**2), self.domain.trace), modes)
