"""The same learner at compiled speed: it inherits Kernel, and uses the exp that vectorises."""

import numpy as np
from my_hedge import MyHedge

from regretlab.envs.core import exp
from regretlab.learners import Kernel


class FastHedge(MyHedge, Kernel):
    def act(self, t: int, key: int) -> np.ndarray:
        weights = exp(-self.step * (self.losses - self.losses.min()))
        return weights / weights.sum()
