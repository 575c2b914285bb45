"""The verdict rule. "holds" means not refuted here, at the stated level."""

from collections.abc import Callable
from dataclasses import dataclass
from math import inf, log, sqrt
from typing import Any, Literal, TypeAlias

import numpy as np

from regretlab.envs.scoring.audit import BREACHES
from regretlab.sweeps.games.score import ROUNDING
from regretlab.sweeps.store.rows import mean, standard_error

LEVEL = 0.05
FEWEST_FOR_T_INTERVAL = 200
"""With fewer, a t interval misses rare disasters too often to decide anything."""

Side: TypeAlias = Literal["upper", "lower"]
HOLDS, VIOLATED, INCONCLUSIVE, NOT_APPLICABLE = "holds", "violated", "inconclusive", "not-applicable"


@dataclass(frozen=True)
class Verdict:
    verdict: str
    certainty: Literal["pathwise", "certified", "approximate", ""] = ""
    reason: str = ""


UNDECIDED = Verdict(INCONCLUSIVE, "approximate", "the interval is too wide to decide: add replications")


def level_of_each(tests: int) -> float:
    """Share the level among `tests`, and between the two ends of each interval (Bonferroni)."""
    return LEVEL / (2 * tests)


def t_margin(values: np.ndarray, level: float) -> float:
    """Return the half-width whose one end misses the mean with about this probability."""
    from scipy.special import stdtrit

    error = standard_error(values)
    return inf if error is None else -float(stdtrit(len(values) - 1, level)) * error


def interval(values: np.ndarray, tests: int) -> tuple[float, float]:
    """Return the t interval, stretched towards the long tail by the first Cornish-Fisher term.

    A sample that is short of rare disasters understates both the mean and the spread, so the plain
    interval misses on that side far more often than its level, and the more so the smaller the level.
    """
    centre, error, margin = mean(values), standard_error(values), t_margin(values, level_of_each(tests))
    stretch, root = 0.0, sqrt(len(values))
    if error:
        skewness = mean(((values - centre) / (error * root)) ** 3)
        stretch = error * skewness * (2 * (margin / error) ** 2 + 1) / (6 * root)
    return centre - margin + min(stretch, 0.0), centre + margin + max(stretch, 0.0)


def certified_margin(values: np.ndarray, level: float, width: float) -> float:
    """The same for certain, for values within a range of this width (Maurer and Pontil, 2009)."""
    error, surprise = standard_error(values), log(2 / level)
    return (
        inf if error is None else error * sqrt(2 * surprise) + 7 * width * surprise / (3 * (len(values) - 1))
    )


def judge_paths(excess: np.ndarray, possible_excess: np.ndarray, rounds: np.ndarray | None = None) -> Verdict:
    """Judge a claim about every run, from each one's sure and possible excess over the bound."""
    if excess.max() > 0:
        worst = int(excess.argmax())
        when = "" if rounds is None else f" after round {rounds[worst]}"
        return Verdict(
            VIOLATED, "pathwise", f"replication {worst} is past the bound by {excess[worst]:.6g}{when}"
        )
    if possible_excess.max() <= 0:
        return Verdict(HOLDS, "pathwise")
    return Verdict(INCONCLUSIVE, "pathwise", "the bound is within the comparator's optimality gap")


def judge_mean(
    regrets: np.ndarray,
    bounds: Any,
    tests: int = 1,
    width: float = inf,
    side: Side = "upper",
    gaps: Any = 0.0,
) -> Verdict:
    """Judge a claim in expectation. Each true regret lies in [regret, regret + gap].

    `width` is that of a range known beforehand to hold each regret less its bound.
    """
    low, high = regrets - bounds, regrets + gaps - bounds
    sure, possible = (low, high) if side == "upper" else (-high, -low)
    level, rounding = level_of_each(tests), ROUNDING * (1 + float(np.max(np.abs(bounds))))

    def certified(values: np.ndarray) -> tuple[float, float]:
        margin = certified_margin(values, level, width)
        return mean(values) - margin, mean(values) + margin

    def decided(ends: Callable[[np.ndarray], tuple[float, float]]) -> str | None:
        return VIOLATED if ends(sure)[0] > rounding else HOLDS if ends(possible)[1] <= rounding else None

    if verdict := decided(certified):
        return Verdict(verdict, "certified")
    if len(regrets) < FEWEST_FOR_T_INTERVAL:
        reason = f"a claim in expectation needs {FEWEST_FOR_T_INTERVAL} replications"
        return Verdict(INCONCLUSIVE, "approximate", reason)
    verdict = decided(lambda values: interval(values, tests))
    return Verdict(verdict, "approximate") if verdict else UNDECIDED


def broken_assumption(arrays: dict[str, np.ndarray], facts: dict[str, Any]) -> str:
    """Return why a game's claim does not apply, as declared or as it was played; "" if it does."""
    if "bound" not in arrays:
        return facts["reason"]
    if "breach_round" in arrays and arrays["breach_round"].any():
        first = int(arrays["breach_round"].nonzero()[0][0])
        breach = BREACHES[int(arrays["breach"][first])]
        return f"{breach} in round {int(arrays['breach_round'][first])} of replication {first}"
    for name, budget in facts["budgets"].items():
        if arrays[name].max() > budget * (1 + ROUNDING) + ROUNDING:
            return (
                f"the {name.replace('_', ' ')}, {arrays[name].max():.6g}, is over the budget of {budget:.6g}"
            )
    return "" if np.isfinite(arrays["bound"]).all() else "the bound is not finite"


def largest_regret(facts: dict[str, Any]) -> float:
    return inf if facts["largest_regret"] is None else facts["largest_regret"]


def judge_game(arrays: dict[str, np.ndarray], facts: dict[str, Any], tests: int = 1) -> dict[str, Any]:
    """Return the columns of a learner's claim: pathwise at every checkpoint, or in mean at the horizon."""
    if reason := broken_assumption(arrays, facts):
        return {"claim": facts["claim"], "verdict": NOT_APPLICABLE, "reason": reason}
    regrets, bounds, largest = arrays["claim_regret"], arrays["bound"], largest_regret(facts)
    if facts["pathwise"]:
        verdict = judge_paths(arrays["excess"], arrays["possible_excess"], arrays["excess_round"])
    else:
        known = facts["fixed_bound"] and bounds.min() == bounds.max()
        can_be_negative = (
            facts["claim_notion"] not in ("dynamic", "dynamic-pseudo", "batch") and not facts["steady"]
        )
        width = largest * (1 + can_be_negative) if known else inf
        verdict = judge_mean(regrets, bounds, tests, width, gaps=arrays["claim_gap"])
    bound = mean(bounds)
    ratio = mean(regrets) / bound if bound > 0 else None
    return {
        "claim": facts["claim"],
        "bound": bound,
        "ratio": ratio,
        "vacuous": bound > largest,
        **vars(verdict),
    }
