"""Linear losses on any domain."""

from dataclasses import replace
from math import sqrt
from typing import Annotated, Any, Literal

import numpy as np
from annotated_types import Ge, Le

from regretlab.envs.core import InputError, Kernel, Problem, Vector, checked, coins, uniforms, where
from regretlab.envs.core.parameters import Count, Positive, Real, Span
from regretlab.envs.core.problem import Interval
from regretlab.envs.data import Data, as_data
from regretlab.envs.domains import Ball, Domain, Spectrahedron
from regretlab.envs.losses import LinearLoss, linear_problem
from regretlab.envs.tables.replay import Replay, first_rounds, pieces, require_width, summed_over_changes

ROUNDING = 1 + 1e-12


class FairSigns(Kernel):
    def __init__(self, size: float) -> None:
        self.size = size

    def draw(self, t: int, x: Vector, key: int) -> Vector:
        return where(coins(key, x) > 0.0, self.size, -self.size)


class BiasedSigns(Kernel):
    def __init__(self, size: float, bias: float) -> None:
        self.size, self.chance = size, (1 + bias) / 2

    def draw(self, t: int, x: Vector, key: int) -> Vector:
        return where(uniforms(key, x) < self.chance, self.size, -self.size)


class Linear(Kernel):
    """The loss <g, x>, with each round's g from a table, or of random signs with mean `bias`.

    Random gradients have the norm `lipschitz`, 1 by default. A table's largest norm and the `range`
    of its entries are measured, unless they are declared: then they are checked.
    """

    within_bounds = True

    @checked
    def __init__(
        self,
        domain: Domain,
        rows: Any = None,
        gradients: Literal["rademacher"] | None = None,
        bias: Annotated[Real, Ge(-1), Le(1)] = 0.0,
        lipschitz: Positive | None = None,
        range: Span | None = None,
        horizon: Count | None = None,
    ) -> None:
        if (rows is None) == (gradients is None):
            raise InputError('give exactly one of file, rows and gradients = "rademacher".')
        if (bias and rows is not None) or (range and rows is None):
            raise InputError("bias is for random gradients and range is for a table: leave the other out.")
        self.source: Any
        if rows is None:
            length = lipschitz or 1.0
            size = length / sqrt(domain.size)
            peak = length if isinstance(domain, Spectrahedron) else size
            self.source = BiasedSigns(size, bias) if bias else FairSigns(size)
            if bias:
                self.expected = np.full(domain.size, bias * size)
            if isinstance(domain, Ball):
                self.least_loss = -domain.radius * length
            self.problem = linear_problem(domain, length, (-peak, peak), iid="other")
        else:
            data = as_data(rows)
            require_width(data, domain.size)
            rows = first_rounds(data, horizon)
            self.source, self.rounds = Replay(rows), len(rows)
            self.problem = table_problem(domain, data, rows, lipschitz, range)

    def draw(self, t: int, x: Vector, key: int) -> Vector:
        return self.source.draw(t, x, key)


def table_problem(
    domain: Domain, data: Data, rows: Vector, lipschitz: float | None, span: Interval | None
) -> Problem:
    lengths = np.sqrt(np.einsum("ij,ij->i", rows, rows))
    if lipschitz and lengths.max() > lipschitz * ROUNDING:
        row = int(np.argmax(lengths > lipschitz * ROUNDING))
        raise InputError(
            f"{data.place(row, 0)}: this row's norm, {lengths[row]:.15g}, is above "
            f"lipschitz = {lipschitz:g}: raise it, or leave it out."
        )
    extremes = np.array([domain.table_extremes(piece) for piece in pieces(rows)])
    low, high = float(extremes.min()), float(extremes.max())
    if span and max(span[0] - low, high - span[1]) > (ROUNDING - 1) * (span[1] - span[0]):
        raise InputError(
            f"{data.source} holds gradients from {low:.15g} to {high:.15g}, outside "
            f"range = [{span[0]:g}, {span[1]:g}]: widen it, or leave it out."
        )
    if not span and not lipschitz:
        span = (low, high) if low < high else (min(low, 0.0), max(high, 0.0)) if low else None
    problem = linear_problem(domain, lipschitz or float(lengths.max()) or 1.0, span)
    return replace(problem, variation=summed_over_changes(LinearLoss(domain).variation, rows))
