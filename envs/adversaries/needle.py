"""The arms behind the minimax lower bound for bandits."""

from math import sqrt
from typing import Annotated

import numpy as np
from annotated_types import Le

from regretlab.envs.bandits.stochastic import StochasticArms
from regretlab.envs.core import Vector, checked, one_hot, uniform
from regretlab.envs.core.parameters import Arms, Count, Positive, Theory
from regretlab.envs.losses import arms_problem


class Needle(StochasticArms):
    """Fair Bernoulli arms, but for one, drawn for each replication, that is better by `gap`.

    The theory gap, √(A / T) / 4, is too small to find in time: for T ≥ A, every bandit learner has
    pseudo-regret of at least √(A T) / 20. Auer, Cesa-Bianchi, Freund and Schapire (2002).
    """

    within_bounds = True

    @checked
    def __init__(
        self, horizon: Count, arms: Arms = 10, gap: Annotated[Positive, Le(0.5)] | Theory = "theory"
    ) -> None:
        super().__init__(np.full(arms, 0.5))
        self.gap = sqrt(min(arms / horizon, 1.0)) / 4 if isinstance(gap, str) else gap
        self.problem = arms_problem(arms, stochastic=True, iid="bernoulli", variation=0.0, path=0.0)

    def reset(self, key: int) -> None:
        self.set_means(0.5 + self.gap * one_hot(int(uniform(key) * len(self.means)), self.means))

    def draw(self, t: int, x: Vector, key: int) -> Vector:
        return self.toss(key)
