"""An environment as plain Python: arms whose losses follow the seasons."""

import numpy as np

from regretlab.envs import arms_problem


class Seasons:
    def __init__(self, arms: int = 3, year: int = 100) -> None:
        self.problem = arms_problem(arms, losses=(0, 1))
        self.phases, self.year = np.arange(arms) / arms, year

    def draw(self, t: int, x: np.ndarray, key: int) -> np.ndarray:
        chances = 0.5 + 0.4 * np.sin(2 * np.pi * (t / self.year + self.phases))
        return 1.0 * (np.random.default_rng(key).random(len(chances)) < chances)
