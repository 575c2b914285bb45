"""The speed workloads give the regrets of independent C loops (benchmarks/floor.c)."""

from math import hypot, log, sqrt

import numpy as np
import pytest

from regretlab.sweeps import play

T = 10_000
ARMS = {"kind": "bernoulli", "means": np.linspace(0.1, 0.9, 16)}
SIGNS = {"kind": "linear", "domain": {"kind": "ball", "dim": 10}, "gradients": "rademacher"}


@pytest.mark.parametrize(
    ("learner", "env", "regret", "error"),
    [
        ({"kind": "ucb"}, ARMS, 498.56, 1.08),
        ({"kind": "exp3", "step": sqrt(log(16) / (16 * T))}, ARMS, 699.50, 1.15),
        ({"kind": "kl-ucb", "level": "log"}, ARMS, 118.83, 0.58),
        ({"kind": "hedge", "step": sqrt(2 * log(16) / T)}, ARMS, 120.32, 0.23),
        ({"kind": "ogd", "step": 0.02}, SIGNS, 98.26, 0.36),
    ],
    ids=["W1", "W2", "W3", "W4", "W5"],
)
def test_regret_is_within_four_standard_errors(learner, env, regret, error):
    summary = play(learner, env, T, replications=1000).summary
    assert abs(summary["regret_mean"] - regret) < 4 * hypot(error, summary["regret_se"])
    assert summary["regret_se"] == pytest.approx(error, rel=0.25)
