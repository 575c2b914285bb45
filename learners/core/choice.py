"""Turning scores into choices."""

from typing import Literal, TypeAlias

import numpy as np

from regretlab.envs.core import Kernel, Vector, exp, log, sample, total, uniform, where

Ties: TypeAlias = Literal["random", "first"]


class TieBreak(Kernel):
    def __init__(self, ties: Ties) -> None:
        self.at_random = ties == "random"

    def lowest(self, scores: Vector, key: int) -> int:
        """Return the index of the lowest score."""
        tied = scores == np.min(scores)
        if self.at_random and np.count_nonzero(tied) > 1:
            return sample(where(tied, 1.0, 0.0), uniform(key))
        return int(np.argmax(tied))


def exponential_weights(losses: Vector, step: float) -> Vector:
    """Return the distribution proportional to exp(-step * losses)."""
    return weights_behind(losses - np.min(losses), step)


def weights_behind(behind: Vector, step: float) -> Vector:
    """The same for losses whose least is 0. The leader's weight is then 1, so the sum cannot vanish."""
    weights = exp(-step * behind)
    return weights * (1.0 / total(weights))


def soft_minimum(losses: Vector, step: float) -> float:
    """Return -ln(sum of exp(-step * losses)) / step."""
    least = np.min(losses)
    return least - log(total(exp(step * (least - losses)))) / step
