"""The running figures of each arm that index rules share."""

from math import inf

import numpy as np

from regretlab.envs.core import Kernel, Problem
from regretlab.learners.core import UnitScale, arms_of


class ArmRecord(Kernel):
    """Pulls and mean losses, on a scale of [0, 1]. An untried arm has the mean -inf, so it goes first."""

    def __init__(self, problem: Problem) -> None:
        self.pulls, self.summed, self.mean, self.width = np.zeros((4, arms_of(problem)))
        self.scale = UnitScale(problem)

    def clear(self) -> None:
        self.pulls[:] = self.summed[:] = self.width[:] = 0.0
        self.mean[:] = -inf

    def add(self, arm: int, loss: float, count: float) -> None:
        """Count a pull, or with a count of -1 take one back."""
        pulls = self.pulls[arm] + count
        summed = self.summed[arm] + count * self.scale.of(loss) if pulls else 0.0
        self.pulls[arm], self.summed[arm] = pulls, summed
        # Cached, since only this arm's change; a quotient, so that arms with equal records tie exactly.
        self.mean[arm] = summed / pulls if pulls else -inf
        self.width[arm] = 1.0 / np.sqrt(pulls) if pulls else 0.0
