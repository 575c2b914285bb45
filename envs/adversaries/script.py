"""What the fixed sequences share. They are kept as stretches, so memory does not grow with the horizon."""

from collections.abc import Callable, Sequence
from math import sqrt
from typing import NamedTuple

import numpy as np

from regretlab.envs.core import Kernel, Vector, uniform
from regretlab.envs.core.kernel import read_only

MOST_RUNS = 1000


class Stretch(NamedTuple):
    """Some `rounds` in which two rows take turns of `block` rounds."""

    rounds: int
    first: Vector
    second: Vector
    block: int = 1


def steady(rounds: int, row: Vector) -> Stretch:
    return Stretch(rounds, row, row)


def swing_then_runs(
    horizon: int, swing: tuple[Vector, Vector], runs: Sequence[tuple[float, Vector]], block: int = 1
) -> list[Stretch]:
    """Fill `horizon` rounds with two rows in turn, and then runs whose lengths are in units of its root.

    The last runs are served first. The first gains a round if that lets a one-round swing end level.
    """
    left, lengths = horizon, []
    for length, _ in reversed(runs):
        lengths.append(min(round(length * sqrt(horizon)), left))
        left -= lengths[-1]
    if runs and block == 1 and left % 2:
        left, lengths[-1] = left - 1, lengths[-1] + 1
    ending = (steady(rounds, row) for rounds, (_, row) in zip(reversed(lengths), runs, strict=True))
    return [Stretch(left, *swing, block), *ending]


def summed_changes(stretches: Sequence[Stretch], change: Callable[[Vector, Vector], float]) -> float:
    """Add up `change` over each pair of consecutive rounds."""
    summed, last = 0.0, None
    for rounds, first, second, block in stretches:
        if rounds:
            turns = (rounds - 1) // block
            summed += turns * change(first, second) + (0.0 if last is None else change(last, first))
            last = second if turns % 2 else first
    return float(summed)


class Scripted(Kernel):
    """Base of the fixed sequences. With chance `flips`, a round's row is mirrored about `middle`."""

    def __init__(self, stretches: Sequence[Stretch], flips: float, middle: float = 0.0) -> None:
        played = [each for each in stretches if each.rounds]
        self.rows = read_only(np.array([row for each in played for row in (each.first, each.second)]))
        self.starts = read_only(np.cumsum([0, *(each.rounds for each in played)]))
        self.blocks = read_only(np.array([each.block for each in played]))
        self.rounds = int(self.starts[-1])
        self.flips, self.middle = flips, middle
        self.stretch = self.line = 0

    def variation(self, stretches: Sequence[Stretch], change: Callable[[Vector, Vector], float]) -> float:
        """Return the variation of the losses or, if rows are mirrored at random, a bound on it."""
        mirrored = max(change(row, 2 * self.middle - row) for row in self.rows) if self.flips else 0.0
        return summed_changes(stretches, change) + float(mirrored) * (self.rounds - 1)

    def reset(self, key: int) -> None:
        self.stretch = 0

    def next_row(self, t: int, key: int) -> Vector:
        if t > self.starts[self.stretch + 1]:
            self.stretch += 1
        self.line = 2 * self.stretch + (t - 1 - self.starts[self.stretch]) // self.blocks[self.stretch] % 2
        mirrored = 1.0 if self.flips and uniform(key) < self.flips else 0.0
        return 2.0 * mirrored * self.middle + (1.0 - 2.0 * mirrored) * self.rows[self.line]

    def draw(self, t: int, x: Vector, key: int) -> Vector:
        return self.next_row(t, key)
