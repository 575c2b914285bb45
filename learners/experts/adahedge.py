"""AdaHedge: Hedge that tunes itself."""

from math import sqrt

import numpy as np

from regretlab.envs.core import Feedback, Kernel, Problem, Vector, checked, dot, log
from regretlab.learners.core import arms_of, exponential_weights, pathwise, soft_minimum
from regretlab.learners.core.assumptions import exact_feedback


class AdaHedge(Kernel):
    """Hedge with the step ln A / Z, where Z sums the gaps between its losses and its mix losses.

    It needs neither the horizon nor the range, and regret is at most sqrt(T ln A) plus a constant.
    De Rooij, van Erven, Grünwald and Koolen (2014).
    """

    needs = Feedback.GRADIENT

    @checked
    def __init__(self, problem: Problem) -> None:
        self.behind = np.zeros(arms_of(problem))  # each expert's total loss less the leader's
        self.width, self.gap = problem.gradient_width, 0.0

    def reset(self, horizon: int) -> None:
        self.behind[:] = 0.0
        self.gap = 0.0

    def current_step(self) -> float:
        return log(float(len(self.behind))) / max(self.gap, 1e-200)  # while Z is 0, only leaders have weight

    def act(self, t: int, key: int) -> Vector:
        return exponential_weights(self.behind, self.current_step())

    def update(self, weights: Vector, losses: Vector) -> None:
        step, after = self.current_step(), self.behind + losses
        mix_loss = soft_minimum(after, step) - soft_minimum(self.behind, step)
        self.gap += max(dot(weights, losses) - mix_loss, 0.0)
        self.behind[:] = after - np.min(after)

    @pathwise(
        "adahedge",
        "R ≤ √(T ln A) + (4/3) ln A + 2",
        source="De Rooij, van Erven, Grünwald and Koolen (2014)",
        assumes=[exact_feedback],
        anytime=True,
    )
    def bound(self, t: int) -> float:
        choice = log(len(self.behind))
        return self.width * (sqrt(t * choice) + 4 / 3 * choice + 2)
