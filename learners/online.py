"""Driving a learner from your own loop."""

from typing import Any

import numpy as np

from regretlab.envs.core import Feedback, InputError, Problem, checked, split
from regretlab.envs.core.kernel import clone
from regretlab.envs.core.parameters import Count, Natural
from regretlab.envs.core.vectors import snapshot
from regretlab.learners.core.learner import feedback_of


class Online:
    """Keeps a learner's clock and random keys, and checks what it is told. It pickles at any point.

    >>> from regretlab.envs import arms_problem
    >>> from regretlab.learners import Hedge
    >>> online = Online(Hedge, arms_problem(2), horizon=100, step=1.0)
    >>> online.update([0.0, 1.0])
    >>> online.act().round(4).tolist()
    [0.7311, 0.2689]
    """

    @checked
    def __init__(
        self, learner: Any, problem: Problem, horizon: Count, seed: Natural = 0, **parameters: Any
    ) -> None:
        if parameters and not isinstance(learner, type):
            raise InputError("parameters go with a learner's class: an object already has its own.")
        self.learner = learner(problem, **parameters) if isinstance(learner, type) else clone(learner)
        self.problem, self.needs = problem, feedback_of(self.learner)
        self.t = 1
        self._key = split(seed, 0)
        self._action: Any = None
        self.learner.reset(horizon)

    def act(self) -> Any:
        """Return this round's action: the same one, until `update` ends the round."""
        if self._action is None:
            with np.errstate(all="ignore"):
                self._action = snapshot(self.learner.act(self.t, split(self._key, self.t)))
        return snapshot(self._action)

    def update(self, feedback: Any, action: Any = None) -> None:
        """End the round with its loss or gradient. Give `action` if another was played than `act` chose."""
        told = self._checked_feedback(feedback)
        if action is not None:
            action = self._checked_action(action)
        chosen = self.act()
        with np.errstate(all="ignore"):
            self.learner.update(chosen if action is None else action, told)
        self.t, self._action = self.t + 1, None

    def _checked_action(self, action: Any) -> Any:
        if self.needs != Feedback.BANDIT:
            raise InputError(f"round {self.t}: only a bandit learner can be told of another action.")
        if action not in range(self.problem.dimension):
            raise InputError(
                f"round {self.t}: {action!r} is not an arm from 0 to {self.problem.dimension - 1}."
            )
        return int(action)

    def _checked_feedback(self, feedback: Any) -> Any:
        told = np.array(feedback, float).ravel()
        is_gradient = self.needs == Feedback.GRADIENT
        size = self.problem.dimension if is_gradient else 2 if self.needs == Feedback.TWO_VALUES else 1
        if len(told) != size:
            raise InputError(f"round {self.t}: the feedback has {len(told)} number(s), but needs {size}.")
        if not np.isfinite(told).all():
            raise InputError(f"round {self.t}: the feedback {feedback!r} is not finite. Nothing was learnt.")
        low, high = self.problem.gradients if is_gradient else self.problem.losses
        least, most = self.problem.domain.extremes(told) if is_gradient else (told.min(), told.max())
        slack = 1e-9 * (high - low)
        if not self.problem.noise and (least < low - slack or most > high + slack):
            raise InputError(
                f"round {self.t}: the feedback {feedback!r} is outside the range [{low:g}, {high:g}]: "
                "declare a wider one in the problem."
            )
        return told if is_gradient else tuple(told) if size == 2 else told[0]
