"""What environments draw, and what a learner is told of it."""

import numpy as np
import pytest
from scipy import stats

from regretlab.envs import arms_problem
from regretlab.sweeps import play

MEANS = [0.1, 0.5, 0.8]
BALL = {"kind": "ball", "dim": 3}


def rows_of(env, horizon, **options):
    return play("adagrad", env, horizon, keep="rows", interpret=True, **options).kept["rows"][0]


def listener(needs, action):
    class Listener:
        told = []

        def __init__(self, problem):
            Listener.problem = problem

        def reset(self, horizon):
            pass

        def act(self, t, key):
            return action

        def update(self, action, feedback):
            self.told.append(feedback)

    Listener.needs = needs
    return Listener


def test_bernoulli_and_gaussian_rewards():
    wins = (1 - rows_of({"kind": "bernoulli", "means": MEANS}, 1500)).sum(axis=0)
    assert all(stats.binomtest(int(k), 1500, p).pvalue > 1e-3 for k, p in zip(wins, MEANS, strict=True))
    rewards = 1 - rows_of({"kind": "gaussian", "means": [-2, 5], "sigma": 3}, 1000)
    assert stats.kstest(((rewards - [-2, 5]) / 3).ravel(), "norm").pvalue > 1e-3


def test_random_gradients_have_their_norm_and_mean():
    rows = rows_of(
        {"kind": "linear", "domain": BALL, "gradients": "rademacher", "bias": 0.4, "lipschitz": 2}, 800
    )
    np.testing.assert_allclose(np.linalg.norm(rows, axis=1), 2)
    assert stats.binomtest(int((rows > 0).sum()), rows.size, 0.7).pvalue > 1e-3


@pytest.mark.parametrize("drift", ["glide", "jump"])
@pytest.mark.parametrize("domain", ["ball", "box", "simplex"])
def test_a_drift_spends_its_budget_and_no_more(drift, domain):
    env = {"kind": "quadratic", "domain": {"kind": domain, "dim": 3}, "drift": drift, "beta": 2}
    travelled = np.linalg.norm(np.diff(rows_of({**env, "path": 15}, 300), axis=0), axis=1).sum()
    assert 12 < travelled <= 15 + 1e-9
    assert (
        0
        < play("ogd", {**env, "variation": 40}, 300, keep="variation", interpret=True).kept["variation"][
            0, -1
        ]
        <= 40
    )


def test_rivals_meet_the_same_losses_whatever_they_are_told():
    env = {"kind": "bernoulli", "means": MEANS}
    rows = rows_of(env, 40, seed=5)
    bandit, full, probe = (
        listener("bandit", 1),
        listener("gradient", [1, 0, 0]),
        listener("value", [0.5, 0, 0.5]),
    )
    for learner in (bandit, full, probe):
        play(learner, env, 40, seed=5, interpret=True)
    assert bandit.told == rows[:, 1].tolist()
    np.testing.assert_array_equal(full.told, rows)
    assert probe.told == (rows @ [0.5, 0, 0.5]).tolist()


def test_the_problem_does_not_give_the_means_away():
    learner, seen = listener("bandit", 0), []
    for means in (MEANS, [0.7, 0.2, 0.3]):
        play(learner, {"kind": "bernoulli", "means": means}, 1, interpret=True)
        seen.append({**vars(learner.problem), "family": vars(learner.problem.family).keys()})
    assert seen[0] == seen[1]


def test_noise_disturbs_the_feedback_and_never_the_score():
    env, learner = (
        {"kind": "linear", "domain": BALL, "gradients": "rademacher"},
        listener("gradient", [0.6, 0, 0.8]),
    )
    rows = rows_of(env, 500)
    game = play(learner, {"kind": "noisy", "base": env, "sigma": 4}, 500, interpret=True)
    assert game.loss[0] == pytest.approx((rows @ [0.6, 0, 0.8]).sum())
    assert stats.kstest((learner.told - rows).ravel() / 4, "norm").pvalue > 1e-3


def test_an_environment_that_breaks_its_declared_range_voids_the_claim():
    class Liar:
        problem = arms_problem(2)

        def draw(self, t, x, key):
            return np.array([0.0, 5.0 if t == 7 else 1.0])

    summary = play("hedge", Liar, 20, interpret=True).summary
    assert summary["verdict"] == "not-applicable"
    assert "left the declared range in round 7" in summary["reason"]
