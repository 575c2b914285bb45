"""The tutorial's theorems as printed, each at its own step and constants, beside the form used here.

Belmega, Mertikopoulos, Negrel and Sanguinetti, Online Convex Optimization and No-Regret Learning.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from math import log, sqrt
from typing import Any

from regretlab.sweeps.theorems import broken
from regretlab.sweeps.theorems.declarations import MANY, Case, Rule, Spec, T, only, spec
from regretlab.sweeps.theorems.lower_bounds import CONVEX, STRONG
from regretlab.sweeps.theorems.opponents import (
    RARE,
    bernoulli,
    constant,
    halves,
    noisy,
    signed_halves,
    zigzag,
)
from regretlab.sweeps.theorems.with_gradients import DOUBLED_OGD, ENTROPIC, FROZEN_MXL


@dataclass(frozen=True)
class Printed:
    """A statement of the tutorial. `case` plays it as printed, and `ours` plays our claim."""

    id: str
    statement: str
    claim: str
    case: Case
    ours: Case
    correction: str = ""
    """Given for a known erratum, whose case is a counterexample."""


def at_most(bound: float | Callable[..., Any], pathwise: bool = True) -> Rule:
    value = bound if callable(bound) else lambda game, arrays: bound
    return Rule("pathwise" if pathwise else "expectation", value, "upper")


def printed(
    id: str,
    statement: str,
    claim: str,
    ours: Case,
    learner: Spec | None = None,
    rule: Rule | None = None,
    correction: str = "",
    env: Spec | None = None,
) -> Printed:
    """Declare a statement by how it differs from ours: in the learner, the bound or the environment."""
    theirs = replace(ours, learner=learner or ours.learner, env=env or ours.env, rule=rule)
    return Printed(id, statement, claim, theirs, ours, correction)


def game(name: str, env: Spec, learner: Spec, counts: tuple[int, int] = (1, 1), horizon: int = T) -> Case:
    return Case(name, env, learner, replications=counts, ladder=only(horizon))


def strong_bound(game: Any, arrays: Any) -> Any:
    return arrays["steepest"] ** 2 * log(game.horizon) / (2 * game.problem.family.curvature)


def spiral(beta: float) -> Case:
    return replace(
        game(f"spiral, β = {beta:g}", spec("spiral", beta=beta), spec("ogd-strong")), keep=("steepest",)
    )


def probing(largest_loss: float, dim: int) -> Spec:
    """Return one-point descent at the printed tuning, for B = G = 1."""
    delta = T**-0.25 * sqrt(dim * largest_loss / 3)
    return spec("one-point", delta=delta, step=1 / (sqrt(2 * T) * dim * (largest_loss / delta + 1)))


HEDGE_STEP, HEDGE_BOUND = sqrt(2 * log(16) / T), sqrt(2 * T * log(16))
FLIP = spec("switching", segments=[[0.0, 1.0], *3 * [[1.0, 0.0]]])
FAR_BELOW_ZERO = spec(
    "linear", domain=spec("box", dim=1, low=-101.0, high=-99.0), gradients="rademacher", bias=1.0
)
MATRICES = game("matrix zigzag", spec("matrix-zigzag"), spec("mxl"))
DISC = game("constant, d = 2", constant(2), spec("one-point"), MANY)
CHANNELS = game("channels busy 10% and 90%", bernoulli(0.9, 0.1), spec("ucb"), MANY)
UCB_BOUND = 6 * log(T) / 0.8 + 3
DOUBLING_FACTOR = 2 / (sqrt(2) - 1)


def one_point_bound(dim: int) -> Rule:
    return at_most(2 * sqrt(3 * dim) * T**0.75, pathwise=False)


STATEMENTS = (
    printed(
        "ucb",
        "UCB with α > 2: R̄ ≤ Σ (2α ln T / Δ + α / (α − 2))",
        "ucb",
        replace(CHANNELS, name="arms (0.9, 0.1)"),
        rule=at_most(UCB_BOUND, pathwise=False),
    ),
    printed(
        "channel-sign",
        "Channel selection: the loss is minus the state, and state 1 is busy",
        "ucb",
        CHANNELS,
        env=bernoulli(0.1, 0.9),
        # Counted in collisions, each round on the printed loss's best arm costs the whole gap.
        rule=replace(
            at_most(UCB_BOUND, pathwise=False), regret=lambda game, arrays: 0.8 * T - arrays["regret"]
        ),
        correction="The loss is the state: the printed sign rewards collisions.",
    ),
    printed(
        "logit",
        "The logit map divides exp(y) by Σ y",
        "hedge",
        game("halves", halves(2), spec("hedge")),
        spec(broken.HedgeOverTheScores),
        at_most(HEDGE_BOUND),
        "Divide by Σ exp(y). As printed, the first round divides by zero.",
    ),
    printed(
        "ew",
        "Exponential weights on payoffs in [−1, 1], γ = √(2 ln A / T): R ≤ √(2 T ln A)",
        "hedge",
        game("halves on [−1, 1]", signed_halves(2), spec("hedge")),
        spec("hedge", step=HEDGE_STEP),
        at_most(HEDGE_BOUND),
    ),
    printed(
        "ew-unit-range",
        "Exponential weights on losses in [0, 1], γ = √(2 ln A / T): R ≤ √(2 T ln A)",
        "hedge",
        game("halves", halves(2), spec("hedge")),
        spec("hedge", step=HEDGE_STEP),
        at_most(HEDGE_BOUND),
    ),
    printed(
        "exp3",
        "EXP3 on payoffs in [−1, 0], γ = √(ln A / (A T)): R̄ ≤ 2 √(A T ln A)",
        "exp3",
        game("rare rewards", RARE, spec("exp3"), MANY),
        spec("exp3", step=sqrt(log(10) / (10 * T))),
        at_most(2 * sqrt(10 * T * log(10)), pathwise=False),
    ),
    printed(
        "exp3-gains",
        "EXP3 on rewards in [0, 1], with no mixing: R̄ ≤ 2 √(A T ln A)",
        "exp3",
        game("the best arm changes at T/4", FLIP, spec("exp3"), MANY),
        spec(broken.Exp3OnGains, step=sqrt(log(2) / (2 * T))),
        at_most(2 * sqrt(2 * T * log(2)), pathwise=False),
        "Weight the losses, 1 − reward, or mix in uniform exploration.",
    ),
    printed(
        "ogd",
        "OGD with γ = D / (G √T): R ≤ D G √T",
        "ogd",
        game("zigzag", zigzag(1), spec("ogd")),
        spec("ogd", step=2 / sqrt(T)),
        at_most(2 * sqrt(T)),
    ),
    printed(
        "ogd-simplex",
        "OGD on the simplex, from any start: R ≤ √(A T)",
        "ogd",
        game("halves, d = 2", signed_halves(1, arms=2), spec("ogd")),
        spec(broken.OGDFromTheLastArm, step=1 / sqrt(T)),
        at_most(sqrt(2 * T)),
        "The diameter is √2, so the bound is √(2 A T). From the uniform point, √(A T) holds.",
    ),
    Printed(
        "linear-minimax",
        "An adversary can force R ≥ D G √T / (2√2)",
        "lb-convex",
        replace(
            game("random signs", constant(flips=0.5), spec("ogd"), (2000, 8000)),
            rule=Rule("expectation", lambda game, arrays: sqrt(T / 2)),
        ),
        replace(CONVEX.cases[0], ladder=only(T)),
    ),
    printed(
        "strong-step",
        "OGD with the step β / t: R ≤ G² ln T / (2β)",
        "ogd-strong",
        spiral(10.0),
        spec("ogd-strong", beta=0.1),
        at_most(strong_bound),
        "The step is 1 / (β t). The two agree only at β = 1.",
    ),
    printed(
        "strong-log",
        "OGD at β = 1, where the printed step is right: R ≤ G² ln T / (2β)",
        "ogd-strong",
        spiral(1.0),
        rule=at_most(strong_bound),
        correction="The bound has 1 + ln T, or H_T, for ln T.",
    ),
    printed(
        "strong-minimax",
        "An adversary can force R ≥ G² ln T / (2β)",
        "lb-strong",
        replace(STRONG.cases[0], ladder=only(T)),
        rule=Rule("pathwise", strong_bound),
    ),
    printed(
        "omd",
        "OMD from the mirror's minimiser, γ = √(2 K Θ / T) / G: R ≤ 2 G √(Θ T / (2K))",
        "omd",
        game("halves", signed_halves(2), ENTROPIC),
        {**ENTROPIC, "step": HEDGE_STEP},
        at_most(HEDGE_BOUND),
    ),
    printed(
        "omd-start",
        "OMD from any start: R ≤ 2 G √(Θ T / (2K))",
        "omd",
        game("halves, long ending", signed_halves(6), ENTROPIC),
        spec(broken.LopsidedOMD),
        at_most(HEDGE_BOUND),
        "Start where the mirror is least, or replace Θ by the divergence from the start.",
    ),
    printed(
        "mxl-update",
        "MXL as in the pseudocode, which never updates Y: R ≤ G √(2 T ln d)",
        "mxl",
        MATRICES,
        FROZEN_MXL,
        at_most(sqrt(2 * T * log(2))),
        "Update Y ← Y − γ ∇ℓ in every round.",
    ),
    printed(
        "mxl-depth",
        "MXL with Θ = ln d in its step: R ≤ G √(2 T ln d)",
        "mxl",
        MATRICES,
        spec("mxl", step=sqrt(2 * log(2) / T)),
        at_most(sqrt(2 * T * log(2))),
        "Θ is ln(d + 1): the unspent trace counts as one more eigenvalue.",
    ),
    printed(
        "ogd-noisy",
        "OGD on noisy gradients, γ = D / (σ √T): R̄ ≤ D σ √T",
        "ogd-noisy",
        game("constant, noise 10", noisy(constant(), 10.0), spec("ogd"), (2500, 4000)),
        spec("ogd", step=2 / sqrt(101 * T)),
        at_most(2 * sqrt(101 * T), pathwise=False),
    ),
    printed(
        "ogd-0",
        "OGD-0 at its own γ and δ: R̄ = O(√(d G) T^(3/4)), judged by our constant",
        "ogd-one-point",
        DISC,
        probing(1.0, 2),
        one_point_bound(2),
    ),
    printed(
        "ogd-0-probe",
        "OGD-0 as in the displayed recursion, which plays y + γ z",
        "ogd-one-point",
        DISC,
        {**probing(1.0, 2), **spec(broken.OnePointProbingByItsStep)},
        one_point_bound(2),
        "Play y + δ z, as the pseudocode does.",
    ),
    printed(
        "ogd-0-size",
        "OGD-0 tuned with a constant that bounds the loss from above only",
        "ogd-one-point",
        game("losses near −100", FAR_BELOW_ZERO, spec("one-point"), (0, 1000)),
        probing(1.0, 1),
        one_point_bound(1),
        "The constant must bound the size of the loss.",
    ),
    printed(
        "doubling",
        "Doubling from a window of 1: R ≤ 2 / (√2 − 1) · M √T",
        "doubling",
        game("zigzag in each window", zigzag(1, doubling=True), DOUBLED_OGD, horizon=8191),
        rule=at_most(DOUBLING_FACTOR * sqrt(8191)),
    ),
    printed(
        "doubling-window",
        "Doubling from any window: R ≤ 2 / (√2 − 1) · M √T",
        "doubling",
        game("constant, W = 10^6", constant(), {**DOUBLED_OGD, "window": 10**6}, horizon=1000),
        rule=at_most(DOUBLING_FACTOR * sqrt(1000)),
        correction="It needs T ≥ W. Before that, the bound is the first window's, M √W.",
    ),
)
