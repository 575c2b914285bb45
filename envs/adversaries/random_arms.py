"""Bernoulli arms whose means are drawn afresh for each replication."""

import numpy as np

from regretlab.envs.bandits.stochastic import StochasticArms
from regretlab.envs.core import InputError, Vector, checked, uniforms
from regretlab.envs.core.parameters import Arms, Probability
from regretlab.envs.losses import arms_problem


class RandomArms(StochasticArms):
    """Bernoulli arms with means drawn uniformly from [low, high] for each replication.

    The mean regret over replications is then the Bayesian regret under that prior.
    """

    within_bounds = True

    @checked
    def __init__(self, arms: Arms, low: Probability = 0.0, high: Probability = 1.0) -> None:
        if low >= high:
            raise InputError(f"low = {low:g} is not below high = {high:g}: swap them, or widen the range.")
        super().__init__(np.full(arms, (low + high) / 2))
        self.low, self.width = low, high - low
        self.problem = arms_problem(
            arms, stochastic=True, iid="bernoulli", uniform_prior=self.width == 1, variation=0.0, path=0.0
        )

    def reset(self, key: int) -> None:
        self.set_means(self.low + self.width * uniforms(key, self.means))

    def draw(self, t: int, x: Vector, key: int) -> Vector:
        return self.toss(key)
