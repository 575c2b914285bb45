"""Online portfolio selection."""

import warnings
from collections.abc import Mapping
from typing import Any, Literal

import numpy as np

from regretlab.envs.core import Kernel, Problem, Vector, checked
from regretlab.envs.core.kernel import read_only
from regretlab.envs.core.parameters import LARGEST, Count
from regretlab.envs.data import as_data
from regretlab.envs.domains import Simplex
from regretlab.envs.losses import LogReturnLoss
from regretlab.envs.tables.replay import first_rounds, require_columns, require_within


def likely_form(rows: Vector) -> str | None:
    """Tell prices, which wander slowly, from relatives, which scatter about 1. None when unclear."""
    logs = np.log(rows[:10_000])
    if len(logs) < 2:
        return None
    level, movement = np.abs(logs).mean(), np.abs(np.diff(logs, axis=0)).mean()
    if 0 < movement < level / 2 and (len(logs) >= 20 or level > 0.4):
        return "prices"
    return "relatives" if 0 < level < min(movement, 0.2) else None


class Portfolio(Kernel):
    """A column for each asset. The loss is minus the log return, with no fees (Cover, 1991).

    A relative is a price divided by the one before, so n + 1 rows of prices give n rounds.
    """

    within_bounds = True
    keeps = ("action",)

    @checked
    def __init__(
        self, rows: Any, values: Literal["relatives", "prices"] = "relatives", horizon: Count | None = None
    ) -> None:
        data = as_data(rows)
        require_columns(data, 2, "one for each of two or more assets")
        rows = first_rounds(data, horizon, spare=int(values == "prices"))
        complaint = f"is not positive, as {values} must be. If these are returns, add 1 to each"
        require_within(data, rows, 1 / LARGEST, LARGEST, complaint)
        form = likely_form(rows)
        if form not in (None, values):
            message = (
                f'{data.source} is read as {values} but looks like {form}: if so, set values = "{form}".'
            )
            warnings.warn(message, stacklevel=3)
        self.history = read_only(rows[1:] / rows[:-1] if values == "prices" else rows)
        self.rounds, self.action_labels = len(self.history), data.columns
        worst, best = self.history.min(axis=1), self.history.max(axis=1)
        self.problem = Problem(
            LogReturnLoss(Simplex(rows.shape[1])),
            losses=(float(-np.log(best.max())), float(-np.log(worst.min()))),
            gradients=(float(-(best / worst).max()), float(-(worst / best).min())),
            lipschitz=float((np.sqrt(np.einsum("ij,ij->i", self.history, self.history)) / worst).max()),
            exp_concavity=1.0,
        )

    def draw(self, t: int, x: Vector, key: int) -> Vector:
        return self.history[t - 1]

    def figures(self, totals: Mapping[str, Vector], horizon: int) -> dict[str, Any]:
        """Return the wealth from a stake of 1: the learner's, and that of two strategies in hindsight."""
        return {
            "final_wealth": np.exp(-totals["loss"]),
            "best_rebalanced_wealth": np.exp(-totals["best_static"]),
            "best_asset_wealth": np.exp(np.log(self.history[:horizon]).sum(axis=0).max()),
        }
