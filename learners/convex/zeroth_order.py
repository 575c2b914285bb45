"""Mirror descent from loss values alone, by probing around a pivot."""

from math import hypot, sqrt

import numpy as np

from regretlab.envs.core import Feedback, InputError, Kernel, Problem, Vector, checked
from regretlab.envs.core.parameters import Positive, Step, Theory
from regretlab.learners.convex.mirrors import MirrorName, mirror_for
from regretlab.learners.core import Tunable, in_expectation


class Probing(Kernel):
    """Base of the two rules. The pivot is the mirror's iterate, shrunk until a probe of `delta` fits."""

    @checked
    def __init__(
        self,
        problem: Problem,
        step: Step = "theory",
        delta: Positive | Theory = "theory",
        mirror: MirrorName = "euclidean",
    ) -> None:
        self.domain = domain = problem.domain
        if not isinstance(delta, str) and delta >= domain.inner_radius:
            raise InputError(
                f"delta = {delta:g} would probe outside the domain: keep it below {domain.inner_radius:g}."
            )
        self.given_step, self.given_delta = Tunable(step), Tunable(delta)
        self.step = self.delta = self.shrink = 0.0
        self.iterate, self.euclidean = mirror_for(problem, mirror), mirror == "euclidean"
        self.reach = sqrt(2 * self.iterate.depth / self.iterate.modulus)
        self.lipschitz, self.noise = problem.lipschitz, problem.noise
        self.largest_loss = hypot(max(-problem.losses[0], problem.losses[1]), problem.noise)
        self.bias = (
            2 + domain.radius / domain.inner_radius
        ) * problem.lipschitz  # a round, for each unit of delta
        self.direction = np.zeros(problem.dimension)

    def theory_delta(self, horizon: int) -> float:
        raise NotImplementedError

    def estimate_size(self) -> float:
        """Bound the root mean square norm of the gradient's estimate."""
        raise NotImplementedError

    def balanced_delta(self, size: float, horizon: int) -> float:
        """Return the delta that weighs the bias against an estimate of norm d * size / delta."""
        return np.sqrt(self.reach * self.domain.freedom * size / (self.bias * np.sqrt(horizon)))

    def reset(self, horizon: int) -> None:
        # At short horizons the theorem's probe does not fit in the domain.
        self.delta = self.given_delta.resolve(
            min(self.theory_delta(horizon), 0.99 * self.domain.inner_radius)
        )
        self.shrink = 1.0 - self.delta / self.domain.inner_radius
        self.step = self.given_step.resolve(
            self.iterate.modulus * self.reach / (self.estimate_size() * np.sqrt(horizon))
        )
        self.iterate.reset()

    def pivot(self, key: int) -> Vector:
        self.direction[:] = self.domain.direction(key)
        return self.domain.centre + self.shrink * (self.iterate.point() - self.domain.centre)

    def descend(self, slope: float) -> None:
        # A Euclidean step is taken by the pivot itself, in the shrunken domain.
        step = self.step / self.shrink if self.euclidean else self.step
        self.iterate.descend(step * self.domain.freedom * slope * self.direction)

    def general_bound(self, t: int) -> float:
        variance = self.step * self.estimate_size() ** 2 * t / (2 * self.iterate.modulus)
        return self.iterate.depth / self.step + variance + self.bias * self.delta * t


class OnePoint(Probing):
    """Play pivot + delta * z for a random unit z, and descend along (d / delta) * loss * z.

    Expected regret is of order T^(3/4). Flaxman, Kalai and McMahan (2005).
    """

    needs = Feedback.VALUE

    def theory_delta(self, horizon: int) -> float:
        return self.balanced_delta(self.largest_loss, horizon)

    def estimate_size(self) -> float:
        return self.domain.freedom * self.largest_loss / self.delta

    def act(self, t: int, key: int) -> Vector:
        pivot = self.pivot(key)
        return pivot + self.delta * self.direction

    def update(self, x: Vector, loss: float) -> None:
        self.descend(loss / self.delta)

    @in_expectation(
        "ogd-one-point",
        "R̄ ≤ Θ / γ + γ (dC / δ)² T / (2K) + κ G δ T = 2 √(κ B d C G) T^(3/4)",
        source="Flaxman, Kalai and McMahan (2005)",
        anytime=True,
    )
    def bound(self, t: int) -> float:
        return self.general_bound(t)


class TwoPoint(Probing):
    """Play pivot ± delta * z, and descend along (d / (2 delta)) * the difference of the losses * z.

    Expected regret is of order d sqrt(T). Agarwal, Dekel and Xiao (2010).
    """

    needs = Feedback.TWO_VALUES

    def theory_delta(self, horizon: int) -> float:
        return max(
            self.domain.inner_radius / horizon, self.balanced_delta(self.noise / np.sqrt(2.0), horizon)
        )

    def estimate_size(self) -> float:
        jitter = self.noise / self.delta
        return self.domain.freedom * np.sqrt(self.lipschitz * self.lipschitz + 0.5 * jitter * jitter)

    def act(self, t: int, key: int) -> tuple[Vector, Vector]:
        pivot = self.pivot(key)
        return pivot + self.delta * self.direction, pivot - self.delta * self.direction

    def update(self, pair: tuple[Vector, Vector], losses: tuple[float, float]) -> None:
        self.descend((losses[0] - losses[1]) / (2.0 * self.delta))

    @in_expectation(
        "ogd-two-point",
        "R̄ ≤ Θ / γ + γ (dG)² T / (2K) + κ G δ T = B d G √T + κ G r",
        source="Agarwal, Dekel and Xiao (2010)",
        anytime=True,
    )
    def bound(self, t: int) -> float:
        return self.general_bound(t)
