"""Online mirror descent, and its matrix form."""

from typing import Any, Literal, TypeAlias

import numpy as np

from regretlab.envs.core import Feedback, InputError, Kernel, Problem, Vector, checked
from regretlab.envs.core.parameters import Step
from regretlab.envs.domains import Spectrahedron
from regretlab.envs.domains.thresholded import Thresholded
from regretlab.learners.convex.mirrors import MirrorName, mirror_for
from regretlab.learners.core import Tunable, in_expectation, pathwise
from regretlab.learners.core.assumptions import exact_feedback

Schedule: TypeAlias = Literal["constant", "anytime"]


def constant_step(learner: Any, problem: Problem) -> str | None:
    """With a falling step, the proof needs a bounded divergence, which the entropic mirrors lack."""
    falling = getattr(learner, "anytime", False)
    return "the theorem is for a constant step; ogd has one for a falling step" if falling else None


noisy_mirror_descent = in_expectation(
    "omd-noisy",
    "R̄ ≤ Θ / γ + γ σ² T / (2K) = σ √(2 Θ T / K)",
    source="Nemirovski, Juditsky, Lan and Shapiro (2009)",
    assumes=[constant_step],
    anytime=True,
)


class OMD(Kernel):
    """Move to the u that minimises step * <g, u> plus the mirror's divergence from the current point.

    Regret is at most G sqrt(2 Θ T / K). The Euclidean mirror gives gradient descent, and the entropic
    one Hedge. If anytime, round t uses step / sqrt(t) and no bound is claimed.
    Nemirovski and Yudin (1983); Beck and Teboulle (2003).
    """

    needs = Feedback.GRADIENT

    @checked
    def __init__(
        self,
        problem: Problem,
        step: Step = "theory",
        mirror: MirrorName = "euclidean",
        schedule: Schedule = "constant",
    ) -> None:
        self.given_step, self.step = Tunable(step), 0.0
        self.anytime, self.current_step = schedule == "anytime", 0.0
        self.iterate = mirror_for(problem, mirror)

    def reset(self, horizon: int) -> None:
        mirror, rounds = self.iterate, 1 if self.anytime else horizon
        self.step = self.given_step.resolve(
            np.sqrt(2.0 * mirror.modulus * mirror.depth / rounds) / mirror.slope
        )
        self.current_step = self.step
        mirror.reset()

    def act(self, t: int, key: int) -> Vector:
        if self.anytime:
            self.current_step = self.step / np.sqrt(t)
        return self.iterate.point()

    def update(self, x: Vector, gradient: Vector) -> None:
        self.iterate.descend(self.current_step * gradient)

    @pathwise(
        "omd",
        "R ≤ Θ / γ + γ G² T / (2K) = G √(2 Θ T / K)",
        source="Beck and Teboulle (2003); Shalev-Shwartz (2012), section 2.6",
        assumes=[constant_step, exact_feedback],
        anytime=True,
    )
    def bound(self, t: int) -> float:
        mirror = self.iterate
        return mirror.depth / self.step + self.step * mirror.slope**2 * t / (2 * mirror.modulus)

    @noisy_mirror_descent
    def noisy_bound(self, t: int) -> float:
        return self.bound(t)


class MXL(OMD):
    """Matrix exponential learning: play exp(Y) / (1 + tr exp(Y)), then Y ← Y - step * gradient.

    Regret is at most G sqrt(2 T ln(d + 1)), for gradients of spectral norm G.
    Tsuda, Rätsch and Warmuth (2005); Mertikopoulos, Belmega, Negrel and Sanguinetti (2017).
    """

    @checked
    def __init__(self, problem: Problem, step: Step = "theory", schedule: Schedule = "constant") -> None:
        if not isinstance(problem.domain, Spectrahedron | Thresholded):
            raise InputError("it plays matrices, so it needs a spectrahedron as the domain: try omd.")
        super().__init__(problem, step, "entropic", schedule)

    @pathwise(
        "mxl",
        "R ≤ ln(d + 1) / γ + γ G² T / 2 = G √(2 T ln(d + 1))",
        source="Kakade, Shalev-Shwartz and Tewari (2012)",
        assumes=[constant_step, exact_feedback],
        anytime=True,
    )
    def bound(self, t: int) -> float:
        return super().bound(t)
