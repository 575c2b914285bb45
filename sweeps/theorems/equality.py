"""The verdict on a claim that gives a mean regret exactly."""

from regretlab.envs.core import Vector
from regretlab.sweeps.verdicts import FEWEST_FOR_T_INTERVAL, HOLDS, UNDECIDED, VIOLATED, Verdict, interval

CLOSE_ENOUGH = 0.05
"""An equality holds when its whole interval is within this share of the value."""


def judge_equality(regrets: Vector, value: float, tests: int) -> Verdict:
    if len(regrets) < FEWEST_FOR_T_INTERVAL:
        return UNDECIDED
    low, high = interval(regrets, tests)
    if not low <= value <= high:
        return Verdict(VIOLATED, "approximate", "the interval excludes the exact value")
    close = max(value - low, high - value) <= CLOSE_ENOUGH * abs(value)
    return Verdict(HOLDS, "approximate") if close else UNDECIDED
