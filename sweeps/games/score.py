"""Turns a batch's measurements into regrets, bounds and their differences, replication by replication."""

from typing import Any
from weakref import WeakKeyDictionary

import numpy as np

from regretlab.envs.core import Vector
from regretlab.envs.losses import Loss
from regretlab.envs.scoring.quantities import AFTER_THE_LAST_ROUND
from regretlab.learners.core.guarantees import Guarantee
from regretlab.sweeps.games.rules import NOTIONS, Rules

ROUNDING = 1e-9
"""A pathwise bound is allowed this share of the sizes involved: several are attained exactly."""

Arrays = dict[str, Vector]
_solved: WeakKeyDictionary[Any, dict[bytes, Vector]] = WeakKeyDictionary()


def best_of_each_prefix(family: Loss, rows: Vector, marks: Vector) -> Vector:
    """Return the best fixed action's loss up to each mark, and below it the certified gap."""
    point, found = family.domain.centre, []
    for t in marks:
        point, value, gap = family.best_fixed(rows[:t], point)
        found.append((value, gap))
    return np.array(found).T


def add_comparators(rules: Rules, measured: Arrays) -> None:
    family, shape = rules.problem.family, measured["loss"].shape
    if "best_static" in measured:
        measured["comparator_gap"] = np.zeros(shape)
    else:
        if hasattr(rules.env, "history"):
            known, key = _solved.setdefault(rules.env, {}), rules.marks.tobytes()
            if key not in known:
                known[key] = best_of_each_prefix(family, rules.env.history, rules.marks)
            solved = np.broadcast_to(known[key], (shape[0], 2, shape[1]))
        else:
            solved = np.array([best_of_each_prefix(family, rows, rules.marks) for rows in measured["rows"]])
        measured["best_static"], measured["comparator_gap"] = solved[:, 0], solved[:, 1]
    if "batch_excess" in rules.wanted:
        means = measured["expected"]
        measured["batch_excess"] = (means * measured["average_action"]).sum(
            axis=1
        ) - family.domain.linear_mins(means)


def regret(notion: str, measured: Arrays, horizon: int) -> Vector:
    quantity = measured[NOTIONS[notion]]
    if notion == "batch":  # in units of regret, and known at the horizon only
        return np.broadcast_to(horizon * quantity[:, None], measured["loss"].shape)
    return quantity if notion.endswith("pseudo") else measured["loss"] - quantity


def bound_curves(rules: Rules, guarantee: Guarantee, measured: Arrays) -> Vector:
    """Evaluate the bound at each checkpoint where it is claimed, leaving NaN at the others."""
    bounds = np.full(measured["loss"].shape, np.nan)
    anytime = guarantee.claim.anytime and guarantee.claim.regret != "batch"
    needs = {name: measured[name] for name in guarantee.needs}
    if all((each == each[:1]).all() for each in needs.values()):  # then one replication speaks for all
        needs = {name: each[:1] for name, each in needs.items()}
    for mark in range(0 if anytime else len(rules.marks) - 1, len(rules.marks)):
        now = {name: each if name in AFTER_THE_LAST_ROUND else each[:, mark] for name, each in needs.items()}
        bounds[:, mark] = guarantee.bound(int(rules.marks[mark]), now)
        if np.isnan(bounds[:, mark]).any():
            raise ArithmeticError(
                f"the bound of '{guarantee.claim.id}' is NaN after {rules.marks[mark]} rounds"
            )
    return bounds


def claim_arrays(rules: Rules, guarantee: Guarantee, measured: Arrays) -> Arrays:
    low = regret(rules.claim_notion, measured, rules.horizon)
    gap = measured["comparator_gap"] if rules.claim_notion == "static" else np.zeros(low.shape)
    bounds = bound_curves(rules, guarantee, measured)
    arrays = {
        "claim_regret": low[:, -1],
        "claim_gap": gap[:, -1],
        "bound": bounds[:, -1],
        "curve.bound": bounds,
    }
    if rules.claim_notion not in (rules.notion, "batch"):
        arrays["curve.claim_regret"] = low
    if guarantee.claim.pathwise:
        excess = low - bounds - ROUNDING * (1 + np.abs(bounds) + measured["magnitude"])
        excess = np.where(np.isnan(bounds), -np.inf, excess)
        arrays["excess"], arrays["excess_round"] = excess.max(axis=1), rules.marks[excess.argmax(axis=1)]
        arrays["possible_excess"] = (excess + gap).max(axis=1)
    for name in guarantee.budgets:
        arrays[name] = measured[name][:, -1]
    return arrays


def score(rules: Rules, measured: Arrays) -> Arrays:
    """Return arrays with an entry for each replication. A "curve.*" has one for each checkpoint too."""
    add_comparators(rules, measured)
    finals = {name: each if name in AFTER_THE_LAST_ROUND else each[:, -1] for name, each in measured.items()}
    curve = regret(rules.notion, measured, rules.horizon)
    arrays: Arrays = {
        "curve.regret": curve,
        "regret": curve[:, -1],
        "realised_regret": finals["loss"] - finals["best_static"],
        **{name: finals[name] for name in ("loss", "magnitude", "comparator_gap")},
        **{name: finals[name] for name in ("batch_excess", "breach", "breach_round") if name in finals},
    }
    if NOTIONS[rules.dynamic_notion] in measured:
        arrays["dynamic_regret"] = regret(rules.dynamic_notion, measured, rules.horizon)[:, -1]
    for name in ("regret", "realised_regret", "dynamic_regret"):
        if not np.isfinite(arrays.get(name, 0.0)).all():
            since = f", from round {int(finals['breach_round'].max())}" if "breach_round" in finals else ""
            raise ArithmeticError(
                f"the {name.replace('_', ' ')} is not a finite number{since.removesuffix(', from round 0')}"
            )
    if rules.guarantee:
        arrays |= claim_arrays(rules, rules.guarantee, measured)
    if hasattr(rules.env, "figures"):
        for name, value in rules.env.figures(finals, rules.horizon).items():
            arrays[f"figure.{name}"] = np.broadcast_to(value, len(curve))
    for name in rules.keep:
        arrays[name] = finals[name]
        if name not in AFTER_THE_LAST_ROUND:
            arrays[f"curve.{name}"] = measured[name]
    return arrays
