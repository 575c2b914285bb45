"""The interval of a mean regret, and the verdicts that rest on it alone."""

from math import sqrt

from regretlab.envs.core import Vector
from regretlab.sweeps.store.rows import mean, standard_error
from regretlab.sweeps.verdicts import (
    FEWEST_FOR_T_INTERVAL,
    HOLDS,
    INCONCLUSIVE,
    VIOLATED,
    Verdict,
    level_of_each,
    t_margin,
)

CLOSE_ENOUGH = 0.05
"""An equality holds when its whole interval is within this share of the value."""

UNDECIDED = Verdict(INCONCLUSIVE, "approximate", "the interval is too wide to decide: add replications")


def interval(values: Vector, tests: int) -> tuple[float, float]:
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


def allowing_for_skew(verdict: Verdict, differences: Vector, tests: int) -> Verdict:
    """Withdraw an approximate verdict if the interval of regret less bound holds 0."""
    if verdict.certainty != "approximate" or verdict.verdict == INCONCLUSIVE:
        return verdict
    low, high = interval(differences, tests)
    return UNDECIDED if low < 0 < high else verdict


def judge_equality(regrets: Vector, value: float, tests: int) -> Verdict:
    if len(regrets) < FEWEST_FOR_T_INTERVAL:
        return UNDECIDED
    low, high = interval(regrets, tests)
    if not low <= value <= high:
        return Verdict(VIOLATED, "approximate", "the interval excludes the exact value")
    close = max(value - low, high - value) <= CLOSE_ENOUGH * abs(value)
    return Verdict(HOLDS, "approximate") if close else UNDECIDED
