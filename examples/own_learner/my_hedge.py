"""Hedge as plain Python, with its bound."""

import numpy as np

from regretlab.envs import Problem
from regretlab.learners import losses_within, pathwise


class MyHedge:
    needs = "gradient"  # it plays weights, and is told every arm's loss

    def __init__(self, problem: Problem, step: float = 0.1) -> None:
        self.step, self.losses = step, np.zeros(problem.dimension)

    def reset(self, horizon: int) -> None:
        self.losses[:] = 0.0

    def act(self, t: int, key: int) -> np.ndarray:
        weights = np.exp(-self.step * (self.losses - self.losses.min()))
        return weights / weights.sum()

    def update(self, weights: np.ndarray, losses: np.ndarray) -> None:
        self.losses += losses

    @pathwise("my-hedge", assumes=[losses_within(0, 1)], anytime=True)
    def bound(self, t: int) -> float:
        return np.log(len(self.losses)) / self.step + self.step * t / 8
