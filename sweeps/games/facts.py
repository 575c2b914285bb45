"""What a verdict and a chart need to know of a game, apart from its numbers."""

from math import inf
from typing import Any

from regretlab.envs.core.kernel import clone
from regretlab.sweeps.games.rules import Rules

MOST_MARKED = 200


def facts_of(rules: Rules) -> dict[str, Any]:
    """Return plain values, fit for JSON."""
    widest = rules.horizon * rules.problem.round_regret
    if rules.problem.iid == "gaussian" and not rules.claim_notion.endswith("pseudo"):
        widest = inf  # the realised losses are unbounded
    steady = rules.problem.stochastic and rules.problem.iid is not None
    if (
        steady and rules.claim_notion.endswith("pseudo") and not hasattr(rules.env, "reset")
    ):  # the means are fixed
        widest = rules.horizon * float(rules.env.gaps.max())
    facts = {
        "rounds": rules.marks.tolist(),
        "feedback": str(rules.needs),
        "notion": rules.notion,
        "largest_regret": widest if widest < inf else None,
        "steady": steady,
        "claim": rules.claim_id,
        "reason": rules.reason,
    }
    if guarantee := rules.guarantee:
        claim = guarantee.claim
        facts |= {"statement": claim.statement, "source": claim.source, "pathwise": claim.pathwise}
        facts |= {"claim_notion": rules.claim_notion, "budgets": dict(guarantee.budgets)}
        # Such a bound is the same in every run, so its difference from the regret has a known range.
        facts["fixed_bound"] = guarantee.needs <= {"gaps", "expected", "mean_variation"}
    if hasattr(rules.learner, "restarts"):
        tuned = clone(rules.learner)
        tuned.reset(rules.horizon)
        facts["restarts"] = tuned.restarts(rules.horizon, MOST_MARKED)
    if hasattr(rules.env, "change_points"):
        facts["change_points"] = [int(t) for t in rules.env.change_points[:MOST_MARKED]]
    if "action" in rules.keep and hasattr(rules.env, "action_labels"):
        facts["action_labels"] = list(rules.env.action_labels)
    return facts
