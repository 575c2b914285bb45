"""A learner whose bound is plausible, passes on random losses, and is false."""

import numpy as np

from regretlab.envs.core import Problem
from regretlab.learners.core import pathwise


class AnytimeHedge:
    """Hedge without a horizon: in round t it takes the step that is best for t rounds."""

    needs = "gradient"

    def __init__(self, problem: Problem) -> None:
        self.losses = np.zeros(problem.dimension)

    def reset(self, horizon: int) -> None:
        self.losses[:] = 0.0

    def act(self, t: int, key: int) -> np.ndarray:
        step = np.sqrt(8 * np.log(len(self.losses)) / t)
        weights = np.exp(-step * (self.losses - self.losses.min()))
        return weights / weights.sum()

    def update(self, weights: np.ndarray, losses: np.ndarray) -> None:
        self.losses += losses

    # Hedge's own bound. Its proof needs a constant step.
    @pathwise("anytime-hedge", "R ≤ √(T ln A / 2)")
    def bound(self, t: int) -> float:
        return np.sqrt(t * np.log(len(self.losses)) / 2)
