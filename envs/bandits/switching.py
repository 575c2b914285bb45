"""Bernoulli arms whose means change abruptly."""

from typing import Annotated

import numpy as np
from annotated_types import Len

from regretlab.envs.bandits.stochastic import StochasticArms
from regretlab.envs.core import InputError, Vector, checked
from regretlab.envs.core.kernel import read_only
from regretlab.envs.core.parameters import Count, Probabilities
from regretlab.envs.losses import arms_problem

MOST_MARKED = 200


class Switching(StochasticArms):
    """Bernoulli arms that take each row of means in `segments` for `period` rounds, in turn and over again.

    By default the segments share the horizon equally.
    """

    within_bounds = True

    @checked
    def __init__(
        self, horizon: Count, segments: Annotated[list[Probabilities], Len(2)], period: Count | None = None
    ) -> None:
        for number, means in enumerate(segments):
            if len(means) != len(segments[0]):
                raise InputError(f"segments[{number}] has {len(means)} means: give each {len(segments[0])}.")
        self.segments = read_only(np.array(segments))
        self.period = period or -(-horizon // len(segments))
        super().__init__(self.segments[0])
        switches = (horizon - 1) // self.period
        laps, rest = divmod(switches, len(segments))
        jumps = np.abs(np.roll(self.segments, -1, axis=0) - self.segments).max(axis=1)
        variation = float(laps * jumps.sum() + jumps[:rest].sum())
        self.problem = arms_problem(len(self.means), stochastic=True, variation=variation, switches=switches)
        self.change_points = list(range(self.period + 1, horizon + 1, self.period)[:MOST_MARKED])

    def draw(self, t: int, x: Vector, key: int) -> Vector:
        if (t - 1) % self.period == 0:
            self.set_means(self.segments[(t - 1) // self.period % len(self.segments)])
        return self.toss(key)
