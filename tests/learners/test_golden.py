"""Exact reference cases, worked out apart from this code."""

import itertools
import json
from pathlib import Path

import numpy as np
import pytest

from regretlab.envs import arms_problem
from regretlab.envs.core import uniform
from regretlab.learners import Exp3
from regretlab.sweeps import play

CASES = {
    case["id"]: case for case in json.loads((Path(__file__).parent / "golden.json").read_text())["cases"]
}
LEARNERS = {
    "hedge": {"kind": "hedge"},
    "ftl": {"kind": "ftl"},
    "ogd-ball": {"kind": "ogd", "step": 0.75},
    "ogd-box": {"kind": "ogd", "step": 0.5},
    "ogd-simplex": {"kind": "ogd", "step": 0.75},
    "ogd-strong": {"kind": "ogd-strong"},
    "omd-entropic": {"kind": "omd", "mirror": "entropic"},
    "doubling-hedge": {"kind": "doubling", "base": "hedge"},
    "restart-ogd": {"kind": "restart", "period": 4, "base": {"kind": "ogd", "step": 0.5}},
    "ucb": {"kind": "ucb", "ties": "first"},
    "mxl": {"kind": "mxl", "step": 0.75},
    "fixed-share": {"kind": "fixed-share", "step": 1.0, "share": 0.2, "switches": 1},
    "adagrad-norm": {"kind": "adagrad"},
}


def environment(case):
    rows, domain = case["table"], dict(case["domain"])
    domain = {"kind": domain.pop("type"), "dim": len(rows[0]), **domain}
    if case["loss"] == "quadratic":
        return {"kind": "quadratic", "domain": domain, "rows": rows, "beta": case["params"]["beta"]}
    if domain["kind"] in ("arms", "simplex"):
        return {"kind": "table", "rows": rows, "range": [-1 if np.min(rows) < 0 else 0, 1]}
    return {"kind": "linear", "domain": domain, "rows": rows}


def test_every_case_is_played():
    assert CASES.keys() == {*LEARNERS, "exp3"}


@pytest.mark.parametrize("name", LEARNERS)
def test_actions_and_regret(name):
    case, expected = CASES[name], CASES[name]["expected"]
    game = play(
        LEARNERS[name], environment(case), keep=["action", *(["variation"] * ("variation" in expected))]
    )
    actions = game.kept["action"][0]
    if case["loss"] == "bandit":
        assert actions.argmax(axis=1).tolist() == expected["actions"]
    else:
        np.testing.assert_allclose(
            actions, np.reshape(expected["actions"], actions.shape), rtol=0, atol=1e-10
        )
    measured = {
        "learner_loss": game.loss[0],
        "comparator_loss": game.loss[0] - game.final_regret[0],
        "regret": game.final_regret[0],
        "dynamic_regret": game.dynamic_regret[0],
        "switching_regret": game.summary.get("claim_regret_mean"),
        "variation": game.kept.get("variation", np.zeros((1, 1)))[0, -1],
    }
    for figure in expected.keys() - {"actions"}:
        assert measured[figure] == pytest.approx(expected[figure], abs=1e-10), figure


def test_exp3_with_given_uniform_draws():
    case = CASES["exp3"]
    learner, arms = Exp3(arms_problem(3), step=case["params"]["eta"]), []
    learner.reset(case["T"])
    for t, (row, wanted) in enumerate(zip(case["table"], case["params"]["uniforms"], strict=True), 1):
        key = next(key for key in itertools.count() if abs(uniform(key, 0) - wanted) < 1e-3)
        arms.append(learner.act(t, key))
        learner.update(arms[-1], row[arms[-1]])
    assert arms == case["expected"]["actions"]
    np.testing.assert_allclose(
        learner.estimates, case["expected"]["final_loss_estimates"], rtol=0, atol=1e-10
    )
